"""The methods of four papers, each a recipe of operators on the shared kernels."""
