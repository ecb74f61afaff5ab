"""All plants at once: a period in, a row for each plant and their totals out.

Start with `overview`. Its `sums` come from the database, and no plant's rows are read one by one.
"""
