"""The service, measured through REST on real servers.

`stack` starts it, and `copies` makes a fleet of one plant. The rest are the measures.
"""
