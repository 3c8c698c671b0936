"""What the benchmarks share. A script appends benchmarks/ to sys.path, and then imports from `common`."""
