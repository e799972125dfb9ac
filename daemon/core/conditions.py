"""A reading's conditions as a row of numbers for the statistics, and their effects in words."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import isnan, nan

from prognostics.life.conditions import encode, is_word
from prognostics.models.conditions import effects as learned
from prognostics.models.conditions.terms import Term
from prognostics.models.interface import Posterior

from .messages import Effect
from .wording import number

# The statistics know a word by its hash. Its spelling is kept only to say what it does.
MOST_WORDS = 64
LONGEST_WORD = 100


class Encoder:
    """`words` is the fleet's stored vocabulary. It is brought up to date in place."""

    def __init__(self, names: Sequence[str], words: dict[str, list[str]]) -> None:
        self._names = names
        self._words = words
        for name in words.keys() - set(names):
            del words[name]

    def row(
        self, given: Mapping[str, float | str] | None, last: Sequence[float] | None = None
    ) -> list[float]:
        """A code for each name. One that is left out keeps its code in `last`, or else is NaN."""
        row = [nan] * len(self._names) if last is None else list(last)
        for column, name in enumerate(self._names if given else ()):
            value = given.get(name) if given else None
            code = self._text(name, value) if isinstance(value, str) else encode(value)
            if not isnan(code):
                row[column] = code
        return row

    def _text(self, name: str, text: str) -> float:
        code, word = _read(text.strip()[:LONGEST_WORD])
        if word:
            known = self._words.setdefault(name, [])
            if len(known) < MOST_WORDS and word not in known:
                known.append(word)
        return code


@lru_cache(maxsize=1024)
def _read(text: str) -> tuple[float, str | None]:
    code = encode(text)
    return code, text if is_word(code) else None


def spelled(code: float, words: Sequence[str]) -> float | str | None:
    if not is_word(code):
        return None if isnan(code) else code
    return next((word for word in words if encode(word) == code), learned.UNNAMED)


def shown(value: float | str) -> str:
    return value if isinstance(value, str) else number(value)


def effects(posterior: Posterior | None, words: Mapping[str, Sequence[str]]) -> list[Effect]:
    """What each condition does, or why that is not known. Without conditions, nothing."""
    if not posterior:
        return []
    found = learned.effects(posterior, [word for each in words.values() for word in each])
    return [
        effect
        for name, term in learned.terms_of(posterior).items()
        for effect in [_worded(each) for each in found if each.condition == name] or [_silent(term)]
    ]


def _worded(effect: learned.Effect) -> Effect:
    value, against = effect.value, effect.against
    factors = [float(f"{each:.4g}") for each in (effect.factor, effect.lower, effect.upper)]
    digits = 2 if effect.upper > 1.25 * effect.lower else 3
    factor, lower, upper = (number(each, digits) for each in factors)
    if isinstance(value, str) or isinstance(against, str):
        text = (
            f"{shown(value)} wears {factor} times as fast as {shown(against)} ({lower} to {upper})"
        )
    else:
        text = f"{number(value - against)} more wears {factor} times as fast ({lower} to {upper})"
        text += f", from {number(against)} to {number(value)}"
    if not effect.used:
        text = f"no clear effect, so forecasts leave it out; {text}"
    if effect.shift:
        looks = f"{number(abs(effect.shift), 2)} {'more' if effect.shift > 0 else 'less'} worn"
        text += f". It also makes a reading look {looks}, which passes"
    text = f"{effect.condition}: {text}."
    return Effect(effect.condition, text, effect.used, value, against, *factors)


def _silent(term: Term) -> Effect:
    if not term.kinds:
        why = "no reading has given it yet"
    elif term.kinds == 1:
        why = "it has never changed, so its effect is unknown"
    else:
        why = "too little wear has shown to tell its effect"
    return Effect(term.name, f"{term.name}: {why}.")
