"""HTTP: health, metrics, the JSON routes and the dashboard."""

from .server import serving

__all__ = ["serving"]
