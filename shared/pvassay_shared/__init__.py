"""The library that every pvassay service may import."""
