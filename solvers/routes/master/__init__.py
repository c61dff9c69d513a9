"""The restricted master problem: its LP, the bound that its duals prove, and its solution."""
