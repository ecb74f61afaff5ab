"""The statement and the capacity test's report: short, and for a reader who is no engineer.

Start with `statement`, which holds the `delivery` and the `guarantees`, or with `capacity`.
"""
