"""The whole service on one machine, with nothing installed: SQLite, a folder and Valkey."""
