"""Forward labelling with completion bounds, for costs that depend on the clock or on the load."""
