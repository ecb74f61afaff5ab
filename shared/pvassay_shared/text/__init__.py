"""What people type and what their programs save: bytes in, names and models out.

`encodings` comes first, then `toml_files` for documents, and `headings` and `units` for tables.
`safe_csv` and `wording` go the other way.
"""
