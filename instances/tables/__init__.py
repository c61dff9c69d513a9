"""Planners' own tables: nodes and distances in CSV files and workbooks."""
