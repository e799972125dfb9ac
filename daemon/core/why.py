"""What a unit's forecast rests on, and what would be left if it ran under other conditions."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Literal, TypeAlias

import numpy as np
from msgspec import Struct

from prognostics.life.conditions import encode, latest, names_of
from prognostics.models.conditions.effects import terms_of, what_if
from prognostics.models.interface import Posterior
from prognostics.types import Lives

from .conditions import LONGEST_WORD, effects, shown, spelled
from .errors import InputError
from .fleet import Fleet
from .messages import Effect, FailureChance, Forecast, Rul, Time
from .settings import Settings
from .wording import moment, number, percent, span, time_left

RestsOn: TypeAlias = Literal["own_trend", "finished_lives", "prior"]
Values: TypeAlias = dict[str, float | str]


class WhatIf(Struct, frozen=True):
    """The forecast if some conditions stay at these values from now on."""

    conditions: Values
    rul: Rul | None
    p_fail: list[FailureChance]
    unseen: list[str]
    """The conditions whose value is outside all that the fleet has run at."""


class Why(Struct, frozen=True, kw_only=True, tag="why"):
    """A unit's forecast from `time`, made afresh with all that the fleet knows now."""

    fleet: str
    unit: str
    life: int
    time: Time | None
    time_unit: str
    rul: Rul | None
    p_fail: list[FailureChance] = []
    rests_on: RestsOn | None = None
    readings: int
    failed_lives: int | None = None
    """How many the model has learned from."""
    pace: float | None = None
    """How fast it wears, as a multiple of the fleet's typical unit."""
    conditions: Values = {}
    """As the unit last told them."""
    effects: list[Effect] = []
    what_if: WhatIf | None = None
    text: list[str]
    """All of this in sentences."""


@dataclass(frozen=True)
class Question:
    """It holds copies, so it may be answered in another thread while readings go on."""

    settings: Settings
    posterior: Posterior | None
    published: Forecast
    life: Lives
    time: Time | None
    words: dict[str, list[str]]
    asked: Values

    @classmethod
    def of(cls, fleet: Fleet, row: int, asked: Mapping[str, str]) -> "Question":
        life = fleet.statistics.of(np.array([row]))
        words = {name: known.copy() for name, known in fleet.state.words.items()}
        forecast = fleet.view.forecast(row, all_readings=True)
        time = fleet.view.time(float(life["time"][0]))
        values = _checked(asked, fleet.settings)
        return cls(fleet.settings, fleet.posterior, forecast, life, time, words, values)

    def answer(self) -> Why:
        published, posterior, life = self.published, self.posterior, self.life
        if published.state == "failed":
            return self._short(f"Unit {published.unit} has failed, so nothing is left to forecast.")
        rul, p_fail = self._forecast(posterior) if posterior and published.rul else (None, [])
        if not (posterior and rul):
            reason = published.reason or "it needs more readings"
            return self._short(f"Unit {published.unit} has no forecast yet: {reason}.")

        basis, pace = posterior.basis(life), float(f"{posterior.pace(life)[0]:.3g}")
        rests_on: RestsOn = (
            "own_trend" if basis.own_trend[0] else "prior" if basis.prior[0] else "finished_lives"
        )
        told = {
            name: value
            for name, code in zip(names_of(life), latest(life)[0].tolist(), strict=True)
            if (value := spelled(code, self.words.get(name, ()))) is not None
        }
        found, other = effects(posterior, self.words), self._what_if(posterior)
        unit = self.settings.time_unit
        text = [
            f"Unit {published.unit}, as of {moment(self.time, unit)}.{time_left(rul, unit)}",
            _grounds(rests_on, published.readings, basis.failures),
        ]
        if rests_on == "own_trend" and isfinite(pace):
            times = "" if number(pace, 2) == "1" else f"{number(pace, 2)} times "
            text[-1] += f" It wears {times}as fast as the fleet's typical unit."
        if published.moved:
            changes = (f"{each.signal} by {each.change:+g}" for each in published.moved)
            text.append(f"Since its start, these signals have moved most: {', '.join(changes)}.")
        if told:
            text.append(f"It last ran at {_listed(told)}, and is expected to go on much as it has.")
        text += [effect.text for effect in found]
        if other:
            text += self._would(other, posterior, found)
        return Why(
            fleet=published.fleet,
            unit=published.unit,
            life=published.life,
            time=self.time,
            time_unit=unit,
            rul=rul,
            p_fail=p_fail,
            rests_on=rests_on,
            readings=published.readings,
            failed_lives=basis.failures,
            pace=pace if isfinite(pace) else None,
            conditions=told,
            effects=found,
            what_if=other,
            text=text,
        )

    def _short(self, text: str) -> Why:
        published = self.published
        return Why(
            fleet=published.fleet,
            unit=published.unit,
            life=published.life,
            time=published.time,
            time_unit=published.time_unit,
            rul=published.rul,
            readings=published.readings,
            text=[text],
        )

    def _forecast(self, posterior: Posterior) -> tuple[Rul | None, list[FailureChance]]:
        settings, scale = self.settings, self.settings.time_scale
        made = posterior.forecast(self.life, settings.level, [h * scale for h in settings.horizons])
        times = np.concatenate([made.median, made.mean, made.lower, made.upper]) / scale
        if not np.isfinite(times).all():
            return None, []
        median, mean, lower, upper = (float(f"{time:.8g}") for time in times)
        chances = map(FailureChance, settings.horizons, made.p_fail[0].round(6).tolist())
        return Rul(median, mean, lower, upper, settings.level), list(chances)

    def _what_if(self, posterior: Posterior) -> WhatIf | None:
        if not self.asked:
            return None
        terms = terms_of(posterior)
        unseen = [name for name, x in self.asked.items() if not terms[name].has_seen(encode(x))]
        return WhatIf(self.asked, *self._forecast(what_if(posterior, self.asked)), unseen)

    def _would(self, other: WhatIf, posterior: Posterior, found: list[Effect]) -> list[str]:
        unit, rul = self.settings.time_unit, other.rul
        if not rul:
            return []
        text = [
            f"At {_listed(other.conditions)} from now on, it would have about"
            f" {span(rul.median, unit)} left ({percent(rul.level)} range {number(rul.lower, 3)} to"
            f" {span(rul.upper, unit)})."
        ]
        for name, value in other.conditions.items():
            if name in other.unseen:
                term = terms_of(posterior)[name]
                had = [shown(spelled(w, self.words.get(name, ())) or "") for w in term.words]
                if term.numbered:
                    had.insert(0, " to ".join(dict.fromkeys(number(x, 3) for x in term.seen)))
                text.append(
                    f"Take that as a guess: the fleet has no experience of {name} {shown(value)}"
                    + (f", only of {', '.join(had)}." if had else ".")
                )
            elif not any(effect.used for effect in found if effect.condition == name):
                text.append(f"No effect of {name} is clear yet, so it only widens the range.")
        return text


def _checked(asked: Mapping[str, str], settings: Settings) -> Values:
    values: Values = {}
    if asked and not settings.gauged:
        raise InputError(
            f"Fleet {settings.name} has no gauge, so what its conditions do to wear is not learned."
        )
    for name, text in asked.items():
        if name not in settings.conditions:
            cure = (
                f"It has: {', '.join(settings.conditions)}."
                if settings.conditions
                else "Name what may drive wear in its `conditions`."
            )
            raise InputError(f'Fleet {settings.name} has no condition "{name}". {cure}')
        word = text.strip()[:LONGEST_WORD]
        if (value := spelled(encode(word), [word])) is None:
            raise InputError(f'Condition {name} takes a finite number or a word, not "{text}".')
        values[name] = value
    return values


def _grounds(rests_on: RestsOn, readings: int, failures: int) -> str:
    failed = f"{failures:,} failed {'life' if failures == 1 else 'lives'}"
    if rests_on == "own_trend":
        ahead = (
            f"The way ahead is known from {failed}."
            if failures
            else "No life in this fleet has failed yet, so the last of the way is assumed."
        )
        return f"This rests on its own trend, over {readings:,} readings. {ahead}"
    if rests_on == "finished_lives":
        among = f"with {failed} among them" if failures else "none of which has failed yet"
        return f"This rests less on its own wear than on the fleet's other lives, {among}."
    return (
        "This is mostly the prior, a guess from how wear tends to go: it has no clear trend yet,"
        f" and the fleet has {failed}. Importing history would help."
    )


def _listed(values: Values) -> str:
    return ", ".join(f"{name} {shown(value)}" for name, value in values.items())
