"""The typed models in which data crosses every boundary."""
