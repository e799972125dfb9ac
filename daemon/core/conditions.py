"""A reading's conditions as a row of numbers, which is how the statistics take them."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import isnan, nan

from prognostics.life.conditions import encode, is_word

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
