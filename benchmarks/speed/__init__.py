"""How fast a step is. Nothing else may use the machine meanwhile."""
