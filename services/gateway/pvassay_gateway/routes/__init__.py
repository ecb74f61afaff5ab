"""The REST API's routes. Each is a thin layer over a function that the console calls too."""
