"""Proofs by the formulation over whole routes."""
