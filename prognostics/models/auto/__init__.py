"""The default model: a few members, weighed by how they would have done on the fleet's own lives.

`fit` reads as the pipeline. docs/explanation/auto.md has the formulas, and what each part earns.
"""

from .fit import Auto

__all__ = ["Auto"]
