"""Any number of a fleet's alerts as one message for people."""

import re
from collections import Counter
from collections.abc import Sequence
from math import inf

from msgspec.structs import replace

from ...core.messages import Alert
from .notifier import RANKS

# More than this in full is not read. The units of the rest are listed by name.
_MOST_IN_FULL = 20
# Where a mention, or a link that hides its target, begins in one chat or another.
_LIVE = re.compile(r"(?<!\w)@(?=[\w&])|@(?=everyone|here)|<(?=[!#]|\w+:)|\](?=\()")
_MARKDOWN = re.compile(r"[\\`*_~\[\]<>|$]|&(?=#?\w+;)|:(?=//|[a-z0-9_+-]*[a-z][a-z0-9_+-]*:)")


def title(alerts: Sequence[Alert]) -> str:
    first = alerts[0]
    if len(alerts) == 1:
        unit = "" if first.unit is None else f", unit {_called(first)}"
        return _inert(f"{_tag(first)} {first.fleet}{unit}: {first.name}")
    statuses = Counter(alert.status for alert in alerts)
    counts = ", ".join(f"{count} {status}" for status, count in sorted(statuses.items()))
    return _inert(f"{_tag(most_urgent(alerts))} {first.fleet}: {len(alerts)} alerts ({counts})")


def body(alerts: Sequence[Alert], longest: int) -> str:
    """The most urgent first, in at most `longest` characters, with a count of what is left out."""
    if len(alerts) == 1:
        link = _link(alerts[0], "\n")
        link *= 2 * len(link) < longest
        return _inert(alerts[0].message)[: longest - len(link)] + link
    ended = _ended(alerts)
    ordered = sorted(alerts, key=lambda alert: _urgency(alert, ended))
    lines = [
        _inert(f"{_tag(alert, ended)} {alert.name}: {alert.message}") + _link(alert, " ")
        for alert in ordered[:_MOST_IN_FULL]
    ]
    for shown in range(len(lines), 0, -1):
        text = "\n".join(lines[:shown])
        if rest := ordered[shown:]:
            text += "\n" + _rest(rest, longest - len(text) - 1)
        if len(text) <= longest:
            return text
    return text[:longest]


def escaped(alert: Alert) -> Alert:
    """With its words as Markdown that shows just them."""
    texts = {key: getattr(alert, key) for key in ("fleet", "unit", "unit_name", "name", "message")}
    return replace(alert, **{k: _MARKDOWN.sub(r"\\\g<0>", v) for k, v in texts.items() if v})


def most_urgent(alerts: Sequence[Alert]) -> Alert:
    ended = _ended(alerts)
    return min(alerts, key=lambda alert: _urgency(alert, ended))


def _called(alert: Alert) -> str:
    return alert.unit_name or alert.unit or "the fleet"


def _link(alert: Alert, before: str) -> str:
    return f"{before}{alert.url}" if alert.url else ""


def _rest(alerts: Sequence[Alert], room: int) -> str:
    groups: dict[str, list[str]] = {}
    for alert in alerts:
        groups.setdefault(f"{alert.name} {alert.status}", []).append(_called(alert))
    named = "\n".join(_inert(f"{what}: {', '.join(units)}") for what, units in groups.items())
    counted = _inert(", ".join(f"{len(units)} {what}" for what, units in groups.items()))
    more = f"And {len(alerts)} more"
    choices = (f"{more}:\n{named}", f"{more}: {counted}. See `wearcast status`.")
    return next((text for text in choices if len(text) <= room), f"{more}.")


def _ended(alerts: Sequence[Alert]) -> frozenset[str]:
    """The ids of alerts that a later one in the same digest has overtaken."""
    latest = {(alert.unit, alert.name): alert.id for alert in alerts}
    return frozenset(alert.id for alert in alerts) - set(latest.values())


def _urgency(alert: Alert, ended: frozenset[str]) -> tuple[bool, bool, int, float]:
    left = alert.rul.median if alert.rul else inf
    return alert.id in ended, alert.status == "resolved", -RANKS[alert.severity], left


def _tag(alert: Alert, ended: frozenset[str] = frozenset()) -> str:
    word = (alert.severity if alert.status == "firing" else alert.status).upper()
    return f"[{word}, earlier]" if alert.id in ended else f"[{word}]"


def _inert(text: str) -> str:
    """A unit's name must not start a line of its own, ring everyone in a chat or pose as a link."""
    if not text.isprintable():
        text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    return _LIVE.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)
