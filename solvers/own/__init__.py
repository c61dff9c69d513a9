"""A user's heuristic as a method: a Python function, or a program in any language.

`naming` tells which kind is meant. The heuristic runs on a `stopwatch`, in this process or under
`supervision`, and leaves a `trace` of plans. `judging` then completes and checks them.
"""
