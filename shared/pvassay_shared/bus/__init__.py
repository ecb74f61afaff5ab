"""How jobs reach the workers, and how they recover when something fails on the way."""
