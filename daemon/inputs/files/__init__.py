"""Users' files of readings, through one reader for every command."""

from .history import History
from .options import ReadOptions
from .reader import read_history

__all__ = ["History", "ReadOptions", "read_history"]
