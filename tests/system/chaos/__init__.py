"""Uploads flow while the parts of docker-compose.yml are killed, and nothing may be lost."""
