"""The fit in force, which stands until the evidence has moved.

That depends on the readings alone, and the lives of a standing fit are stored. So a live fleet, a
restarted one and a replay all forecast from the same fit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from prognostics.models.catalog import create_model
from prognostics.models.family import Share, fit_in_family, leaning, share_of
from prognostics.models.interface import Model, Posterior
from prognostics.models.moved import has_moved
from prognostics.types import ImproperError, Lives

from .errors import InputError
from .refolding import Refolding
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
    """`has_moved` sees only wear, so it cannot speak for a fleet with signals."""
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
    """`stored` are the lives of the fit that stood when the fleet was last stored."""

    def __init__(self, settings: Settings, stored: Lives | None) -> None:
        self.posterior: Posterior | None = None
        """Of the newest fit that gave one."""
        self.shares: Mapping[str, Share] = {}
        """The newest from the rest of the family."""
        self.refolding = Refolding()
        self.on_record = True
        """Each next reading is predicted too, for the track record and `accelerating`."""
        self.fit = fit
        """A driver may put in its place a function that has the same results ready."""
        self._settings = settings
        self._standing: Fit | None = None
        self._lives = self._stored = stored if stored is not None and len(stored) else None
        self._share: Share | None = None

    def for_lives(self, lives: Lives, *, weigh: bool) -> Fit:
        """The fit to forecast from. It changes nothing, so another thread may call it.

        Unless it is to `weigh` the evidence, a fit that was stored stands.
        """
        settings, shares = self._settings, self.shares
        standing, before = self._standing, self._lives
        try:
            if before is None or (weigh and _has_moved(before, lives, bool(settings.family))):
                made = self.fit(settings, lives, shares)
            elif standing is None:
                made = self.fit(settings, before, shares)
            elif _have_moved(standing.shares, shares):
                made = self.fit(settings, lives, shares)
            else:
                made = standing
            share = share_of(lives, limit_of(settings)) if settings.family else None
            return replace(made, share=share)
        except Exception as error:
            return Fit.failed(error)

    def take(self, fit: Fit) -> bool:
        """False if it is the fit that stood already."""
        new = fit.posterior is None or fit.posterior is not self.posterior
        self.posterior = fit.posterior or self.posterior
        self._standing, self._lives, self._share = fit, fit.lives, fit.share or self._share
        return new

    def drop(self) -> None:
        """Have the next update fit, however little has changed."""
        self._lives = None

    @property
    def is_behind_family(self) -> bool:
        return self._standing is not None and _have_moved(self._standing.shares, self.shares)

    @property
    def lives(self) -> Lives | None:
        return self._lives

    def changes(self) -> tuple[Lives | None, Share | None]:
        """The lives to store, which are none at all if no fit stands, and the fleet's share."""
        lives, stored, share = self._lives, self._stored, self._share
        self._stored, self._share = lives, None
        if lives is stored:
            return None, share
        return (stored[:0] if lives is None and stored is not None else lives), share


def _has_moved(before: Lives, now: Lives, in_family: bool) -> bool:
    """Members take each failure at once. They would otherwise disagree most when it matters."""
    return has_moved(before, now, 1.0) if in_family else has_moved(before, now)


def _have_moved(before: Mapping[str, Share], now: Mapping[str, Share]) -> bool:
    return before.keys() != now.keys() or any(
        share.limit != before[name].limit or _has_moved(before[name].lives, share.lives, True)
        for name, share in now.items()
        if share is not before[name]
    )


def limit_of(settings: Settings) -> float:
    return settings.sign * settings.threshold if settings.gauged else 0.0
