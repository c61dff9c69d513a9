"""Side constraints: the rows that a user adds to the route model.

`user_model` is what the user writes on, `reading` turns that into `constraints`, and `presolve`
tightens them. They then enter the master through `master_rows` and `arcs`.
"""
