"""What routes and pages both ask of plants: a caller and a period in, models out.

Start with `plants` and `logs`, then `performance` for one plant and `totals` for all.
"""
