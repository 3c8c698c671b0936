"""The commands that simulate: run, demo and check."""
