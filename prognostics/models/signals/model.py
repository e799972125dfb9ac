"""Any model, with what a fleet's signals add. The rest loads only for a fleet that has some."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...life.signals import names_of
from ...types import Floats, Health, Lives
from ..interface import Model, Posterior

if TYPE_CHECKING:
    from .posterior import SignalsPosterior


@dataclass(frozen=True)
class Signalled:
    """Lives without signals go straight to the model."""

    model: Model

    def fit(self, lives: Lives, counts: Floats | None = None) -> Posterior:
        if not names_of(lives)[0]:
            return self.model.fit(lives, counts)
        from .fit import fit

        return fit(self.model, lives, counts)


def health(posterior: Posterior, lives: Lives) -> Health:
    """Each life's health index, and how far each of its signals has moved."""
    return of_signals(posterior).health(lives)


def studying(posterior: Posterior, lives: Lives) -> Posterior:
    """A copy that works through the signals of this very array once, whatever it is then asked."""
    from ..mixture import changed

    return changed(posterior, lambda each: of_signals(each).studying(lives))


def of_signals(posterior: Posterior) -> "SignalsPosterior":
    from ..mixture import likelier
    from .posterior import SignalsPosterior

    if not isinstance(posterior := likelier(posterior), SignalsPosterior):
        raise ValueError("this posterior was fitted to lives without signals")
    return posterior
