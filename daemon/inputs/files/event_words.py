"""What maintenance systems call a replacement, a breakdown and a repair."""

import re

from ...core.commands import EventKind
from .headers import plain

_WORDS: dict[EventKind, re.Pattern[str]] = {
    "failed": re.compile(
        r"\bfail|break ?down|broke|condemn|ausfall|ausgefallen|bruch|defekt|\bpanne|defaillance"
        r"|averia|\bfall[oa]\b|falha|guasto|rottura|awaria|отказ|поломка|故障"
    ),
    "replaced": re.compile(
        r"replac|exchang|renew|\bswap|change.?out|\bchanged?\b|tausch|wechsel|ersetzt|erneuer"
        r"|changement|sustitu|reemplaz|\bcambio|sostitu|substitu|\btroca|vervang|wymiana|замен"
        r"|更换|交換"
    ),
    "repaired": re.compile(r"repair|overhaul|top.?up|refill|repar[ae]|ripara|naprawa|ремонт|修理"),
    "retired": re.compile(r"retire|decommission|stillgelegt"),
}
_NOT_YET = re.compile(
    r"\b(?:no|not|without|due|soon|next|order|recommend\w*|needs?|needed|check|inspect\w*"
    r"|kein\w*|nicht|ohne|pas|sans|sin|non|не)\b"
)
_CALLED_OFF = re.compile(
    r"can|cancell?ed|open|planned|scheduled|pending|wappr|appr|wsch|wmatl|inprg|in progress"
    r"|rejected|storniert|offen|geplant|annulee?|cancelad[oa]|pendiente|annullato"
)


def kinds_in(cell: str) -> list[EventKind]:
    text = plain(cell)
    return [] if _NOT_YET.search(text) else [k for k, words in _WORDS.items() if words.search(text)]


def is_called_off(cell: str) -> bool:
    """Whether a cell is the status of work that has not been done."""
    return _CALLED_OFF.fullmatch(plain(cell)) is not None
