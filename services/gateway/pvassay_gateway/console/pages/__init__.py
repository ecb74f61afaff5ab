"""The console's pages. Each module has a `router`."""
