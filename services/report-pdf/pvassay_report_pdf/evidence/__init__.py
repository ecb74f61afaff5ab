"""What a report carries so that anyone can recompute it."""
