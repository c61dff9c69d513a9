"""What is decided: the plan, its files, and the evaluator that prices and checks it."""
