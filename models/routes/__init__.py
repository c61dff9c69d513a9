"""The formulation over whole routes."""
