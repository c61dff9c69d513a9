"""The verdict on one heuristic: its gaps, its pace, and a test against each rival."""
