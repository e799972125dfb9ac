"""The default model: it learns the fleet's wear curve."""

from ._fit import Auto

__all__ = ["Auto"]
