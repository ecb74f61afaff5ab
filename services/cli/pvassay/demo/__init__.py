"""Simulated plants in; a server that holds them, and example files, out.

`pvassay demo` runs `known_truth`. `pvassay serve --demo` fills a `fleet` with its `members`.
`export` makes the tutorial's files.
"""
