"""Users' files of readings, through one reader for every command."""

from .history import History
from .options import ReadOptions
from .reader import name_of, read_history

__all__ = ["History", "ReadOptions", "name_of", "read_history"]
