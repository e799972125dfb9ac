"""Replay a history with each model, and score them all on the same questions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from prognostics.types import Rows

from ...core.errors import InputError
from ...core.fits import check_model
from ...core.messages import Effect
from ...core.settings import Rule, Settings
from ...core.wording import number
from ...inputs.files import History
from . import scores
from .earlier import AGE, SIMILAR, earlier_tracks
from .line import LINE, line_track
from .play import Track
from .policies import Cost, Ledger
from .survival import Survival
from .truth import Life, lives_of
from .workers import Progress, record

# The rule that is tried when none is given: a share of a typical life, but some epochs at least.
_WARNING_SHARE, _WARNING_EPOCHS = 0.2, 2

RIVALS = (LINE, AGE, SIMILAR)
BLIND = "{}, no conditions"


class Score(Struct, frozen=True, kw_only=True, tag="score"):
    """All times are in `time_unit`."""

    model: str
    lives: int
    failures: int
    typical_life: float
    time_unit: str
    level: float
    forecasts: int
    missing: int
    coverage: scores.Coverage | None
    interval_score: float
    alpha_lambda: list[scores.Accuracy]
    prognostic_horizon: float | None
    alerts: list[scores.Warnings]


@dataclass(frozen=True)
class Trial:
    """One model's part in a study. `tracks` has one entry a life."""

    tracks: list[Track]
    answers: scores.Answers
    score: Score
    problem: str | None


@dataclass(frozen=True)
class Study:
    settings: Settings
    lives: list[Life]
    trials: dict[str, Trial]
    """The models in the order asked for, the first again without conditions, and the rivals."""
    costs: list[Cost]
    left_out: int
    """Lives with a single reading, or first seen past the threshold."""
    effects: list[Effect]

    @property
    def first(self) -> Trial:
        return next(iter(self.trials.values()))


def backtest(
    history: History,
    settings: Settings,
    models: Sequence[str],
    progress: Progress = lambda _share: None,
    jobs: int = 1,
) -> Study:
    """`jobs` is the number of processes that share the work."""
    for model in models:
        check_model(replace(settings, model=model))
    # Nothing that is scored depends on horizons, and they would slow every epoch.
    settings = replace(settings, horizons=(), rules=settings.rules or _rules(history, settings))
    runs = {model: replace(settings, model=model) for model in models}
    if settings.conditions and settings.gauged:
        runs[BLIND.format(models[0])] = replace(runs[models[0]], conditions=())
    recordings = dict(zip(runs, record(history, [*runs.values()], jobs, progress), strict=True))
    first = recordings[models[0]]
    starts = first.starts
    lives = _checked(lives_of(history, settings, starts), settings)
    tracks = {model: [made.track(life) for life in lives] for model, made in recordings.items()}
    published = [
        np.any([track.published for track in of_life], axis=0)
        for of_life in zip(*tracks.values(), strict=True)
    ]
    if settings.gauged:
        tracks[LINE] = [line_track(*pair, settings) for pair in zip(lives, published, strict=True)]
    tracks |= earlier_tracks(lives, [first.turns(life) for life in lives], settings)
    # A model may still be learning at a life's first two epochs.
    asked = [np.flatnonzero(flags)[2:] for flags in published]
    if not settings.gauged:
        del tracks[SIMILAR]
        asked = _once_learned(asked, tracks[models[0]])
    if not any(map(len, asked)):
        raise InputError(
            "There is nothing to score: no life has readings in three epochs and a later one."
            " Give a longer history, or a shorter --epoch."
        )

    trials = {}
    for model, own in tracks.items():
        answers = scores.Answers.of(lives, asked, own)
        problem = recordings[model].problem if model in recordings else None
        trials[model] = Trial(own, answers, _score(model, lives, own, answers, settings), problem)
    costs = []
    if settings.costs:
        ledger = Ledger(lives, *settings.costs)
        costs = [ledger.run_to_failure(), ledger.best_fixed_interval()]
        costs += [ledger.following(model, tracks[model]) for model in models]
    left_out = len(starts) - len({(life.unit, life.number) for life in lives})
    return Study(settings, lives, trials, costs, left_out, first.effects)


def _once_learned(asked: list[Rows], tracks: list[Track]) -> list[Rows]:
    """Signals give no forecast until some lives have failed, so only those made are scored."""
    made = [rows[~np.isnan(own.failure[rows, 1])] for rows, own in zip(asked, tracks, strict=True)]
    if not any(map(len, made)):
        raise InputError(
            "There is nothing to score: signals are learned from three failures, and no life went"
            " on after as many. Mark each breakdown as `failed`, in an event column or in --events."
        )
    return made


def _score(
    model: str, lives: list[Life], tracks: list[Track], answers: scores.Answers, settings: Settings
) -> Score:
    typical = _typical_life(lives)
    return Score(
        model=model,
        lives=len(lives),
        failures=sum(life.failed for life in lives),
        typical_life=typical,
        time_unit=settings.time_unit,
        level=settings.level,
        forecasts=len(answers.truth),
        missing=answers.missing,
        coverage=scores.coverage(answers, typical),
        interval_score=scores.interval_score(answers, settings.level, typical),
        alpha_lambda=scores.accuracies(lives, tracks),
        prognostic_horizon=scores.prognostic_horizon(lives, tracks),
        alerts=[
            scores.warnings(lives, scores.leads(lives, tracks, place), rule.within)
            for place, rule in enumerate(settings.rules)
        ],
    )


def _rules(history: History, settings: Settings) -> tuple[Rule]:
    """The window comes from the whole history, as an engineer's choice of it would."""
    numbers = np.ones(len(history.time), int) if history.life is None else history.life
    backwards = (column[::-1].tolist() for column in (history.unit, numbers, history.time))
    starts = {(history.names[unit], n): time for unit, n, time in zip(*backwards, strict=True)}
    typical = _typical_life(_checked(lives_of(history, settings, starts), settings))
    least = _WARNING_EPOCHS * settings.epoch / settings.time_scale
    within = float(number(max(_WARNING_SHARE * typical, least), 2))
    return (Rule(f"within-{within:g}", within, probability=0.5, resolve_below=0.25),)


def _checked(lives: list[Life], settings: Settings) -> list[Life]:
    if not lives and not settings.gauged:
        raise InputError("No unit has two readings. Check the columns of the unit and the time.")
    if not lives:
        raise InputError(
            f"No unit has two readings that begin short of the threshold of"
            f" {number(settings.threshold)}. Check --threshold and --direction."
        )
    return lives


def _typical_life(lives: list[Life]) -> float:
    """The median, or the longest record if fewer than half can be seen to fail."""
    ends, failed = np.array([life.end for life in lives]), np.array([life.failed for life in lives])
    return Survival(ends, failed).median()
