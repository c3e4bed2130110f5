"""Files and graphs in. Each reader gives a `Network`, which `assemble` makes an instance."""
