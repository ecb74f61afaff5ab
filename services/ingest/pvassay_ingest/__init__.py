"""Any user's file in; a clean table, and a plant's channels, out."""
