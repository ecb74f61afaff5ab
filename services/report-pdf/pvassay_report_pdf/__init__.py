"""A result in; a PDF that carries its own evidence out."""
