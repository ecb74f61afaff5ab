"""Simulated plants sent to a server: for `pvassay demo`, and for `pvassay serve --demo`."""
