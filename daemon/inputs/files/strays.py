"""What passes for a unit and is none: an average, a limit, the weather, a logger's own battery.

Names of one pattern, such as K11 and K12, stand or fall together. The largest such family that
behaves like wear is the fleet, and every other is compared with it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from . import headers
from .evidence import Behaviour, Fit, Floats, behaviour
from .headers import Promise
from .options import ReadOptions

Series = Callable[[int], tuple[Floats, Floats]]
"""From a place among the names to that series' times and values, in order of time."""

_SERIAL = re.compile(r"\d+|(?<![^\W\d_])[A-Za-z](?![^\W\d_])")
_MACHINE = re.compile(r".*\d(?=\D{2})")
_MOST_JUDGED = 40
_MOST_COMPARED = 20_000
_SUMS = "sums up the others"
_LIMIT = "is a limit"
_OTHER = "measures something else"


class Kind(Enum):
    """What the names are, and so how much else may be among them."""

    UNITS = "units"
    TAGS = "tags"
    COLUMNS = "columns"


class Strays(NamedTuple):
    reasons: dict[int, str]
    """For each that is no unit, the words that complete "which ..."."""
    doubts: list[int]


class _Family(NamedTuple):
    members: list[int]
    seen: Behaviour
    promise: Promise
    measure: str


def families(names: Sequence[str]) -> list[list[int]]:
    """Names that differ only in their numbers, or else share their last or first word."""
    keys: dict[int, object] = {}
    patterns: tuple[Callable[[str], object], ...] = (
        lambda name: _SERIAL.sub("#", name),
        lambda name: _end_word(name, -1),
        lambda name: _end_word(name, 0),
    )
    for step, pattern in enumerate(patterns):
        own = {place: pattern(name) for place, name in enumerate(names) if place not in keys}
        counts = Counter(filter(None, own.values()))
        keys |= {place: (step, key) for place, key in own.items() if counts[key] > 1}
    members = defaultdict(list)
    for place in range(len(names)):
        members[keys.get(place, place)].append(place)
    return list(members.values())


def _end_word(name: str, end: int) -> tuple[str, bool] | None:
    words = headers.tokens(headers.without_measure(name))
    if len(words) < 2 or headers.is_only_aside(name):
        return None
    return words[end], headers.names_statistic(name) or headers.names_limit(name)


def find_strays(
    names: Sequence[str],
    series: Series,
    kind: Kind,
    options: ReadOptions,
    measures: Sequence[str] | None = None,
) -> Strays:
    """With --layout, the user vouches for all but those whose name says what they are."""
    groups = families(names)
    if len(groups) < 2:
        return Strays({}, [])
    groups.sort(key=lambda group: (headers.promise(names[group[0]]) != Promise.ASIDE, -len(group)))
    judged = [
        _Family(
            group,
            behaviour((series(place)[1] for place in group[:_MOST_JUDGED]), options),
            headers.promise(names[group[0]]),
            measures[group[0]] if measures else "",
        )
        for group in groups[: 5 * _MOST_JUDGED]
    ]
    judge = _Judge(names, series, kind, options, judged)
    reasons: dict[int, str] = {}
    doubts: list[int] = []
    for family in judged:
        if family is judge.fleet:
            continue
        if reason := judge.reason(family):
            reasons |= dict.fromkeys(family.members, reason)
        elif options.layout is None and judge.is_in_doubt(family):
            doubts += family.members
    return Strays(reasons, doubts)


class _Judge:
    def __init__(
        self,
        names: Sequence[str],
        series: Series,
        kind: Kind,
        options: ReadOptions,
        judged: list[_Family],
    ) -> None:
        self._names, self._series, self._kind, self._options = names, series, kind, options
        self._judged = judged
        self.fleet = max(judged, key=self._standing)
        self._fleet_name = names[self.fleet.members[0]]
        self._is_patterned = len(self.fleet.members) > 1

    def reason(self, family: _Family) -> str | None:
        name, seen, fleet = self._names[family.members[0]], family.seen, self.fleet
        is_lone, by_data = len(family.members) == 1, self._options.layout is None
        is_few = is_lone or (len(family.members) < 5 and not any(map(str.isdigit, name)))
        if is_few and all(self._sums_up(place, self._names[place]) for place in family.members):
            return _SUMS
        is_statistic = headers.names_statistic(name) and not headers.names_statistic(
            self._fleet_name
        )
        if by_data and is_statistic and self._is_patterned:
            return _SUMS
        is_aside = self._is_aside(family)
        if is_lone and seen.low == seen.high and fleet.seen.low != fleet.seen.high:
            at_threshold = seen.fit == Fit.STILL and seen.low == self._options.threshold
            if headers.names_limit(name) or (by_data and at_threshold and self._kind != Kind.UNITS):
                return _LIMIT
        if seen.fit > fleet.seen.fit and not (is_aside and is_lone and self._is_patterned):
            return None
        if is_aside and (self._kind == Kind.COLUMNS or is_lone) and headers.is_only_aside(name):
            return _OTHER
        if not by_data or (self._kind == Kind.UNITS and not is_aside):
            return None
        if self._has_other_measure(family):
            return _OTHER
        if self._are_other_channels(family) and (
            fleet.promise == Promise.WEAR > family.promise or seen.fit == Fit.STILL < fleet.seen.fit
        ):
            return _OTHER
        if (
            is_aside
            and self._kind == Kind.COLUMNS
            and self._is_patterned
            and not self._wears(family)
        ):
            return _OTHER
        if self._is_apart(family, fleet) and (is_aside or not self._wears(family)):
            # One that is far past the threshold may as well be a broken part.
            could_be_a_unit = self._kind == Kind.TAGS or any(map(str.isdigit, name))
            is_broken = could_be_a_unit and self._is_past_threshold(seen)
            is_other = self._is_patterned and (not is_broken or self._share_serials(family))
            return _OTHER if is_aside or is_other else None
        return None

    def is_in_doubt(self, family: _Family) -> bool:
        if self._kind == Kind.UNITS:
            return False
        fleet, seen = self.fleet, family.seen
        if self._has_other_measure(family):
            return True
        if self._is_aside(family) or self._is_apart(family, fleet):
            return (
                self._kind == Kind.COLUMNS or self._share_serials(family) or not self._wears(family)
            )
        if self._are_other_channels(family):
            return True
        if self._wears(family) or fleet.seen.fit != Fit.LIKELY:
            return False
        if len(family.members) > 1:
            return self._share_serials(family)
        has_number = any(map(str.isdigit, self._names[family.members[0]]))
        is_unlike = self._is_patterned and not has_number
        return self._kind == Kind.COLUMNS and (is_unlike or seen.fit == Fit.OFF)

    def _standing(self, family: _Family) -> tuple[object, ...]:
        fit, name = family.seen.fit, self._names[family.members[0]]
        return (
            not (len(family.members) == 1 and headers.is_only_aside(name)),
            fit > Fit.STILL,
            len(family.members) > 1,
            family.promise != Promise.ASIDE,
            not headers.names_statistic(name),
            fit,
            family.promise == Promise.WEAR,
            sum(len(other.members) for other in self._judged if not self._is_apart(other, family)),
            len(family.members),
        )

    def _is_aside(self, family: _Family) -> bool:
        return family.promise == Promise.ASIDE and self.fleet.promise != Promise.ASIDE

    def _has_other_measure(self, family: _Family) -> bool:
        return len({family.measure, self.fleet.measure} - {""}) > 1

    def _wears(self, family: _Family) -> bool:
        return family.seen.fit == Fit.LIKELY and family.seen.trend * self.fleet.seen.trend >= 0

    def _is_apart(self, family: _Family, fleet: _Family) -> bool:
        """Whether it lies well outside the stretch from the fleet's values to the threshold."""
        ends, threshold = [fleet.seen.low, fleet.seen.high], self._options.threshold
        ends += [0, 2 * fleet.seen.high] if threshold is None else [threshold]
        margin = (max(ends) - min(ends)) * (1 if len(fleet.members) == 1 else 0.5)
        return family.seen.high < min(ends) - margin or family.seen.low > max(ends) + margin

    def _is_past_threshold(self, seen: Behaviour) -> bool:
        threshold = self._options.threshold
        if threshold is None:
            return False
        return (seen.middle - threshold) * (self.fleet.seen.start - threshold) < 0

    def _are_other_channels(self, family: _Family) -> bool:
        """Whether its names begin as the fleet's do, and go on with no word like "left"."""
        own, fleets = (
            {match[0] for place in each.members if (match := _MACHINE.match(self._names[place]))}
            for each in (family, self.fleet)
        )
        return len(own & fleets) > 1 and not headers.names_position(self._names[family.members[0]])

    def _share_serials(self, family: _Family) -> bool:
        """As K11.THK and K11.TMP do: these are other channels of the same machines."""
        stems = [
            {self._stem(self._names[place]) for place in each.members} - {""}
            for each in (family, self.fleet)
        ]
        return not stems[0].isdisjoint(stems[1])

    def _stem(self, name: str) -> str:
        serials = re.findall(r"[^\W\d_]*\d+", name)
        return " ".join(serials or headers.tokens(name)[:-1])

    def _sums_up(self, place: int, name: str) -> bool:
        if headers.is_summary(name) and (self._is_patterned or not headers.could_be_a_name(name)):
            return True
        is_vouched = self._options.layout or (self._is_patterned and any(map(str.isdigit, name)))
        if is_vouched and not headers.hints_at_summary(name):
            return False
        is_suspect = self._is_patterned or headers.hints_at_summary(name)
        if len(self._names) * len(self._judged) > _MOST_COMPARED:
            return False
        everyone = [
            other
            for other, its_name in enumerate(self._names)
            if other != place and not headers.is_only_aside(its_name)
        ]
        return any(
            len(others) >= (2 if is_suspect else 3)
            and _is_aggregate(self._series(place), list(map(self._series, others)), is_suspect)
            for others in (self.fleet.members, everyone)
        )


def _is_aggregate(
    own: tuple[Floats, Floats], others: list[tuple[Floats, Floats]], is_suspect: bool
) -> bool:
    """Whether a series is the others' mean at every time; for a suspect, also their sum or such."""
    known = np.flatnonzero(np.abs(own[1]) < 1e100)[:50]
    times, values = own[0][known], own[1][known]
    table = np.full((len(others), len(times)), np.nan)
    for row, (other_times, other_values) in zip(table, others, strict=True):
        if len(other_times):
            at = np.searchsorted(other_times, times).clip(max=len(other_times) - 1)
            row[:] = np.where(
                other_times[at] == times, other_values[at].clip(-1e100, 1e100), np.nan
            )
    shared = np.count_nonzero(~np.isnan(table), axis=0) > 1
    table, values = table[:, shared], values[shared]
    if len(values) < (3 if is_suspect else 5):
        return False
    digits = next((n for n in range(7) if np.allclose(values, values.round(n), 0, 1e-9)), 7)
    tolerance = 0.51 * 10.0**-digits
    least, most = np.nanmin(table, axis=0), np.nanmax(table, axis=0)
    if np.median(most - least) < (2 if is_suspect else 8) * tolerance:
        return False
    results = [np.nanmean(table, axis=0)]
    if is_suspect:
        results += [
            least,
            most,
            most - least,
            np.nansum(table, axis=0),
            np.nanmedian(table, axis=0),
        ]
        results += [np.nanstd(table, axis=0, ddof=ddof) for ddof in (0, 1)]
    elif np.ptp(np.diff(values)) <= 2 * tolerance:
        return False  # Among made-up straight lines, the middle one is the mean.
    return any(np.allclose(values, result, 0, tolerance) for result in results)
