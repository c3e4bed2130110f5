"""Files and graphs in, designs out. Each reader gives a `Network`, which `assemble` makes an instance."""
