"""A user's side constraints at run time: checking a plan against them, and guiding the search."""
