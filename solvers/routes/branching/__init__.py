"""Branching rules, the choice among them, and the search tree."""
