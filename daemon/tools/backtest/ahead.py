"""Make a replay's fits ahead of time, in other processes.

The readings alone say when a fit is due, so a second fleet that fits nothing can run ahead.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future
from itertools import islice

from prognostics.models.family import Share
from prognostics.types import Lives

from ...core.fits import MOST_STORED, Fit, fit, may_stand
from ...core.fleet import Fleet
from ...core.settings import Settings
from ...inputs.files import History
from ..replay import replay


def fit_ahead(fleet: Fleet, history: History, pool: Executor, workers: int) -> None:
    """Have `fleet` take its fits from the pool, where they are its main cost."""
    if len(history.names) > MOST_STORED:
        return
    due = _due(fleet.settings, history)
    started: deque[tuple[bytes, Future[Fit]]] = deque()

    def fetch(settings: Settings, lives: Lives, shares: Mapping[str, Share]) -> Fit:
        for later in islice(due, 2 * workers + 2 - len(started)):
            started.append((later.tobytes(), pool.submit(fit, settings, later, {})))
        wanted = lives.tobytes()
        # A fit that fails is tried again, which the fleet ahead cannot know.
        if all(content != wanted for content, _ in started):
            return fit(settings, lives, shares)
        while started[0][0] != wanted:
            started.popleft()
        return started.popleft()[1].result()

    fleet.fits.fit = fetch


def _due(settings: Settings, history: History) -> Iterator[Lives]:
    asked: list[Lives] = []

    def pretend(settings: Settings, lives: Lives, shares: Mapping[str, Share]) -> Fit:
        asked.append(lives)
        return Fit(None, {}, improper=True, lives=lives if may_stand(settings, lives) else None)

    scout = Fleet(settings)
    scout.fits.fit = pretend
    for _ in replay(scout, history):
        yield from asked
        asked.clear()
