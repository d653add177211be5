"""Reading a config: its YAML, its keys, its declared displays and its published values."""
