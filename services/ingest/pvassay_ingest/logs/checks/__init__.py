"""What shows only once a whole log has been read. Each module mends it, warns of it or refuses it.

`missing_columns` says why a channel was not found.
"""
