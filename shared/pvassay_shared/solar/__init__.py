"""Where the sun is, and what a clear or a reference day looks like."""
