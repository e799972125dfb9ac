"""Any model, with what a fleet's signals add. The rest loads only for a fleet that has some."""

from dataclasses import dataclass

from ...life.signals import names_of
from ...types import Health, Lives
from ..interface import Model, Posterior


@dataclass(frozen=True)
class Signalled:
    """Lives without signals go straight to the model."""

    model: Model

    def fit(self, lives: Lives) -> Posterior:
        if not names_of(lives)[0]:
            return self.model.fit(lives)
        from .fit import fit

        return fit(self.model, lives)


def health(posterior: Posterior, lives: Lives) -> Health:
    """Each life's health index, and how far each of its signals has moved."""
    from .posterior import SignalsPosterior

    if not isinstance(posterior, SignalsPosterior):
        raise ValueError("this posterior was fitted to lives without signals")
    return posterior.health(lives)
