"""Checking that a report follows from the evidence that it carries."""
