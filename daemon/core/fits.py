"""The fit in force, which stands until the evidence has moved.

That depends on the readings alone, and the lives of a standing fit are stored. So a live fleet, a
restarted one and a replay all forecast from the same fit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from prognostics.models.catalog import create_model
from prognostics.models.family import Share, fit_in_family, leaning, share_of
from prognostics.models.interface import Model, Posterior
from prognostics.models.moved import failures_have_moved, wear_has_moved, with_failures
from prognostics.types import ImproperError, Lives

from .errors import InputError
from .settings import Settings

# With more lives than this, a fit costs less than storing them would, so every epoch has one.
MOST_STORED = 2000
# The published method fits at every epoch, and its figures depend on that.
_ALWAYS_FITTED = ("paper", "homogeneous")


@dataclass(frozen=True)
class Fit:
    """The first result of an update. Without a posterior, `problem` says why."""

    posterior: Posterior | None
    parameters: dict[str, float]
    problem: str | None = None
    improper: bool = False
    lives: Lives | None = None
    """What it learned from, if it may stand for later epochs."""
    later: Lives | None = None
    """The newer lives whose failures it has learned since."""
    shares: Mapping[str, Share] = field(default_factory=dict)
    """What it learned from the rest of the family."""
    leaning: dict[str, float] = field(default_factory=dict)
    share: Share | None = None
    """What the fleet now has for its family, which may be newer than the posterior."""

    @classmethod
    def failed(cls, error: Exception) -> "Fit":
        return cls(None, {}, f"{type(error).__name__}: {error}")


def model_for(settings: Settings) -> Model:
    return create_model(
        settings.model,
        sampler=settings.sampler,
        delta=settings.prior_delta,
        omega=settings.prior_omega,
        lam=settings.prior_lambda,
    )


def check_model(settings: Settings) -> None:
    try:
        model_for(settings)
    except ValueError as error:
        raise InputError(f"The model of fleet {settings.name} cannot be used: {error}.") from None


def may_stand(settings: Settings, lives: Lives) -> bool:
    """Nothing tells how far the evidence in signals has moved."""
    small = len(lives) <= MOST_STORED
    return small and settings.model not in _ALWAYS_FITTED and not settings.signals


def fit(settings: Settings, lives: Lives, shares: Mapping[str, Share]) -> Fit:
    """A failure of the model is a result too: it must not stop the fleet."""
    try:
        posterior = fit_in_family(model_for(settings), lives, shares, limit_of(settings))
        # Signals tell of drift even while they lack the failures to forecast from.
        lacking: str | None = getattr(posterior, "lacking", None)
        stands = not lacking and may_stand(settings, lives)
        made = Fit(posterior, posterior.parameters(), lacking, improper=bool(lacking))
        return replace(
            made, lives=lives if stands else None, shares=shares, leaning=leaning(posterior)
        )
    except ImproperError as error:
        return Fit(None, {}, str(error), improper=True)
    except Exception as error:
        return Fit.failed(error)


class Fits:
    """`stored` are the lives of the fit that stood, of which the last `later` are the newer."""

    def __init__(self, settings: Settings, stored: Lives | None, later: int) -> None:
        self.posterior: Posterior | None = None
        """Of the newest fit that gave one."""
        self.shares: Mapping[str, Share] = {}
        """The newest from the rest of the family."""
        self.on_record = True
        """Each next reading is predicted too, for the track record and `accelerating`."""
        self.fit = fit
        """A driver may put in its place a function that has the same results ready."""
        self._settings = settings
        self._standing: Fit | None = None
        self._lives: Lives | None = None
        self._later: Lives | None = None
        if stored is not None and len(stored):
            self._lives = stored[: len(stored) - later]
            self._later = stored[-later:] if later else None
        self._unstored = False
        self._share: Share | None = None

    def for_lives(self, lives: Lives, *, weigh: bool) -> Fit:
        """The fit to forecast from. It changes nothing, so another thread may call it.

        Unless it is to `weigh` the evidence, a fit that was stored stands.
        """
        settings = self._settings
        try:
            made = self._newest(lives, self.shares, weigh)
            share = share_of(lives, limit_of(settings)) if settings.family else None
            return replace(made, share=share)
        except Exception as error:
            return Fit.failed(error)

    def take(self, fit: Fit) -> bool:
        """False if it is the fit that stood already."""
        new = fit.posterior is None or fit.posterior is not self.posterior
        self.posterior = fit.posterior or self.posterior
        self._unstored |= fit.lives is not self._lives or fit.later is not self._later
        self._standing, self._lives, self._later = fit, fit.lives, fit.later
        self._share = fit.share or self._share
        return new

    def drop(self) -> None:
        """Have the next update fit, however little has changed."""
        self._unstored |= self._lives is not None
        self._lives = self._later = None

    @property
    def is_behind_family(self) -> bool:
        return self._standing is not None and _have_moved(self._standing.shares, self.shares)

    def stored(self) -> tuple[Lives, int]:
        """What a new `Fits` needs to get the standing fit back."""
        parts = [each for each in (self._lives, self._later) if each is not None]
        dtype, later = self._settings.layout.dtype, len(parts[1]) if parts[1:] else 0
        return np.frombuffer(b"".join(each.tobytes() for each in parts), dtype), later

    def changes(self) -> tuple[tuple[Lives, int] | None, Share | None]:
        """`stored` and the fleet's share, as far as they are new."""
        changes = self.stored() if self._unstored else None, self._share
        self._unstored, self._share = False, None
        return changes

    def _newest(self, lives: Lives, shares: Mapping[str, Share], weigh: bool) -> Fit:
        settings, made, before, later = self._settings, self._standing, self._lives, self._later
        if (
            before is None
            or (weigh and wear_has_moved(before, lives))
            or (made and _have_moved(made.shares, shares))
        ):
            return self.fit(settings, lives, shares)
        if weigh and failures_have_moved(before if later is None else later, lives):
            later = lives
        # Conditions and a family each wrap the model, so there it takes a whole fit.
        if later is not None and (settings.conditions or shares):
            return self.fit(settings, later, shares)
        made = made or self.fit(settings, before, shares)
        if later is not None and later is not made.later and made.posterior:
            posterior = with_failures(made.posterior, later)
            return replace(
                made, posterior=posterior, parameters=posterior.parameters(), later=later
            )
        return made


def _have_moved(before: Mapping[str, Share], now: Mapping[str, Share]) -> bool:
    return before.keys() != now.keys() or any(
        share.limit != before[name].limit
        or failures_have_moved(before[name].lives, share.lives)
        or wear_has_moved(before[name].lives, share.lives)
        for name, share in now.items()
        if share is not before[name]
    )


def limit_of(settings: Settings) -> float:
    return settings.sign * settings.threshold if settings.gauged else 0.0
