"""The search under a user's side constraints.

The kernels know nothing of them. They run in short bursts, and one that breaks a row is undone.
"""
