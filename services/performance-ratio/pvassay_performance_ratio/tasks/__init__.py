"""Performance-ratio's stages: the `review` that ends every change, and `snapshots` for reports."""

from pvassay_performance_ratio.tasks import review, snapshots

__all__ = ["review", "snapshots"]
