"""Reading a saved design back against its instance."""
