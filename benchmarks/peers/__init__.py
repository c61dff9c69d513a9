"""Other solvers on our instances. Their plans go through our evaluator like any other."""
