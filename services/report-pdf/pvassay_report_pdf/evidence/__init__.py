"""A report's inputs in; attachments from which anyone can recompute it out, and back.

Start with `manifest`, then `packing` and `unpacking`. `page_comparison` serves `verify`.
"""
