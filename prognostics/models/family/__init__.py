"""Fleets of one family learn from each other's lives, as far as they prove alike.

docs/explanation/families.md has the formula. SciPy loads only with the first fit.
"""

from collections.abc import Mapping

from ...types import Lives
from ..interface import Model, Posterior
from .share import Share, share_of

__all__ = ["Share", "fit_in_family", "leaning", "share_of"]


def fit_in_family(
    model: Model, lives: Lives, shares: Mapping[str, Share], limit: float = 0.0
) -> Posterior:
    """Learn from a fleet's lives and from the other members' shares, or raise `ImproperError`.

    `limit` is as for `share_of`. Without shares, this is `model.fit(lives)`.
    """
    if not shares:
        return model.fit(lives)
    from .fit import fit

    return fit(model, lives, shares, limit)


def leaning(posterior: Posterior) -> dict[str, float]:
    """How far the fit leans on each other member, from 0 to 1."""
    return dict(getattr(posterior, "leaning", {}))
