"""Whether the results are right. These time nothing, so they may share a machine."""
