"""What a fit has found of the conditions, and what would follow from others."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from math import floor, isnan, log10
from typing import TYPE_CHECKING

import numpy as np

from ...life.conditions import encode
from ..interface import Posterior
from .learning import Finding
from .terms import Term

if TYPE_CHECKING:
    from .posterior import ConditionedPosterior

UNNAMED = "another word"
_Z_95 = 1.96


@dataclass(frozen=True)
class Effect:
    """At `value`, a part wears `factor` times as fast as at `against`, all else being equal."""

    condition: str
    value: float | str
    against: float | str
    factor: float
    lower: float
    upper: float
    """The ends of the factor's 95% interval."""
    used: bool
    """Whether the condition's effect is clear enough for forecasts to rest on it."""
    shift: float = 0.0
    """How much more worn a reading looks at `value`, with no wear behind it."""


def effects(posterior: Posterior, words: Iterable[str] = ()) -> list[Effect]:
    """What each condition does: one effect for its numbers, and one for each further word.

    Lives keep no spelling, so give the `words` that should be named. A condition that has never
    varied has no effect, nor has any while too little wear has shown.
    """
    fitted = _conditioned(posterior)
    if not (fitted and fitted.finding.learned):
        return []
    spelled = {encode(word): str(word).strip() for word in set(words)}
    return list(_effects(fitted.finding, spelled))


def what_if(posterior: Posterior, conditions: Mapping[str, float | str]) -> Posterior:
    """The same posterior, with these conditions held from now on. The others go on as usual."""
    if not conditions:
        return posterior
    fitted = _conditioned(posterior)
    names = [term.name for term in fitted.finding.clock.terms] if fitted else []
    for name, value in conditions.items():
        if name not in names:
            known = f"choose from {', '.join(names)}" if names else "these lives have none"
            raise ValueError(f"there is no condition {name!r}: {known}")
        if isnan(encode(value)):
            raise ValueError(f"condition {name} takes a finite number or a word, not {value!r}")
    from ..mixture import changed

    codes = {name: encode(value) for name, value in conditions.items()}

    def holding(each: Posterior) -> Posterior:
        fitted = _conditioned(each)
        assert fitted
        return replace(fitted, held={**fitted.held, **codes})

    return changed(posterior, holding)


def terms_of(posterior: Posterior) -> dict[str, Term]:
    """What the fleet has seen of each condition."""
    fitted = _conditioned(posterior)
    return {term.name: term for term in fitted.finding.clock.terms} if fitted else {}


def _conditioned(posterior: Posterior) -> "ConditionedPosterior | None":
    # Imported late, so that `import prognostics` does not load SciPy.
    from ..mixture import likelier
    from .posterior import ConditionedPosterior

    posterior = likelier(posterior)
    posterior = getattr(posterior, "gauge", posterior)
    return posterior if isinstance(posterior, ConditionedPosterior) else None


def _effects(finding: Finding, spelled: Mapping[float, str]) -> Iterator[Effect]:
    clock = finding.clock
    for term, columns, shift in zip(clock.terms, clock.columns, finding.shifts, strict=True):
        for code, base in _pairs(term):
            change = term.at(code) - term.at(base)
            mean = change @ finding.estimate[columns]
            reach = _Z_95 * np.sqrt(change @ finding.doubt[columns, columns] @ change)
            value, against = (
                spelled.get(each, UNNAMED) if each in term.words else each for each in (code, base)
            )
            factor, lower, upper = np.exp(mean + np.array([0, -reach, reach])).tolist()
            used = bool(change @ clock.theta[columns])
            moved = 0.0 if code in term.words else float(shift * (code - base))
            yield Effect(term.name, value, against, factor, lower, upper, used, moved)


def _pairs(term: Term) -> list[tuple[float, float]]:
    """Two round numbers about the usual one, and each word beside the commonest value."""
    words, pairs = term.words.tolist(), []
    if not term.numbered:
        return [(word, words[0]) for word in words[1:]]
    low, high = (float(f"{end:.6g}") for end in term.seen)
    # Only numbers that have two values, and nothing between, vary this much.
    if term.scale and term.scale**2 > 0.99 * (term.centre - low) * (high - term.centre):
        pairs.append((high, low))
    elif term.scale:
        power = 10.0 ** floor(log10(1.5 * term.scale))
        step = max(
            each * power for each in (1, 2, 5) if each * power <= max(1.5 * term.scale, power)
        )
        start = round(max(term.centre - step / 2, low) / (step / 2)) * (step / 2)
        pairs.append((float(f"{start + step:.12g}"), float(f"{start:.12g}")))
    usual = pairs[0][1] if pairs else low
    return pairs + [(word, usual) for word in words]
