"""A unit as a device in Home Assistant. Its entities read the forecast that is published anyway.

No template holds a user's text, so no name can become code in Home Assistant.
"""

import hashlib
import math
import re

import msgspec

from ... import __version__
from ...core.settings import Settings
from ...core.view import STATES
from ...mqtt.topics import Topics

# The units that its device class `duration` takes, by their length in seconds.
_DURATIONS = {1.0: "s", 60.0: "min", 3600.0: "h", 86400.0: "d"}

# A template that gives None makes the state unknown.
_REMAINING = "{{ value_json.rul.median | round(%d) if value_json.rul else None }}"
_INTERVAL = "{{ (value_json.rul or {}) | tojson }}"
_FAILURE_DATE = "{{ value_json.fails_at.median if value_json.fails_at else None }}"
_DATES = "{{ (value_json.fails_at or {}) | tojson }}"
_FAILURE_METER = (
    "{{ (value_json.time + value_json.rul.median) | round(%d)"
    " if value_json.rul and value_json.state != 'failed' else None }}"
)
# Chosen by its horizon, not its place: a change of rules moves the places.
_CHANCE = (
    "{{ ((value_json.p_fail | selectattr('within', 'eq', %(within)r) | first).probability * 100)"
    " | round(1) if %(within)r in value_json.p_fail | map(attribute='within') else None }}"
)
_ADVISED = (
    "{{ value_json.replace.at%s"
    " if value_json.get('replace') and value_json.replace.at is not none else None }}"
)
_ADVICE = "{{ (value_json.get('replace') or {}) | tojson }}"
_MOVED = "{{ {'moved': value_json.get('moved', [])} | tojson }}"
_PROBLEM = "{{ {'failed': 'ON', 'at_risk': 'ON', 'stale': None}.get(value_json.state, 'OFF') }}"


def device_id(topics: Topics, unit: str) -> str:
    """Only letters, digits, _ and - may stand in it. The digest keeps similar names apart."""
    name = topics.root + unit
    digest = hashlib.blake2b(name.encode(), digest_size=6).hexdigest()
    return f"{re.sub(r'[^A-Za-z0-9-]+', '_', name)[:80]}_{digest}"


def config_topic(prefix: str, topics: Topics, unit: str) -> str:
    return f"{prefix}/device/{device_id(topics, unit)}/config"


def discovery(topics: Topics, settings: Settings, unit: str) -> bytes:
    identity = device_id(topics, unit)
    components = {
        key: {"unique_id": f"{identity}_{key}", **entity}
        for key, entity in _entities(topics, settings, unit).items()
    }
    device = {"identifiers": [identity], "name": f"{settings.name} {unit}", "model": settings.name}
    return msgspec.json.encode(
        {
            "device": device,
            "origin": {"name": "wearcast", "sw_version": __version__},
            "availability_topic": topics.status,
            "qos": 1,
            "components": components,
        }
    )


def _entities(topics: Topics, settings: Settings, unit: str) -> dict[str, dict[str, object]]:
    forecast = topics.forecast(unit)

    def sensor(name: str, template: str, **keys: object) -> dict[str, object]:
        shown = {"name": name, "state_topic": forecast, "value_template": template}
        return {"platform": "sensor", **shown, **keys}

    def attributes(template: str) -> dict[str, str]:
        return {"json_attributes_topic": forecast, "json_attributes_template": template}

    def button(event: str, icon: str) -> dict[str, object]:
        return {
            "platform": "button",
            "name": event.capitalize(),
            "icon": icon,
            "entity_category": "config",
            "command_topic": topics.event(unit),
            "payload_press": f'{{"event": "{event}"}}',
        }

    symbol = settings.time_unit
    # To a tenth of an epoch. Further digits are noise, and each change is a row in its history.
    digits = max(0, math.ceil(-math.log10(settings.epoch / settings.time_scale / 10)))
    if settings.calendar:
        symbol = _DURATIONS.get(settings.time_scale, symbol)
        failure = sensor("Failure date", _FAILURE_DATE, device_class="timestamp")
        failure |= attributes(_DATES)
        advice = sensor("Replacement date", _ADVISED % "", device_class="timestamp")
    else:
        failure = sensor("Fails at", _FAILURE_METER % digits, **_measured_in(symbol, digits))
        rounded = _ADVISED % f" | round({digits})"
        advice = sensor("Replace at", rounded, **_measured_in(symbol, digits))
    remaining = sensor("Remaining life", _REMAINING % digits, **_measured_in(symbol, digits))
    remaining |= attributes(_INTERVAL)
    if symbol in _DURATIONS.values():
        remaining["device_class"] = "duration"
    moved = attributes(_MOVED) if settings.signals else {}
    chances = {
        "p_fail_" + re.sub(r"\W", "_", f"{within:.12g}"): sensor(
            f"Chance of failure within {within:g} {symbol}".rstrip(),
            _CHANCE % {"within": within},
            **_measured_in("%", 0),
        )
        for within in settings.horizons
    }
    return {
        "remaining_life": remaining,
        "failure": failure,
        "wear": sensor(
            "Wear" if settings.gauged else "Health index",
            "{{ value_json.value }}",
            state_class="measurement",
            **moved,
        ),
        **chances,
        **({"replace": advice | attributes(_ADVICE)} if settings.costs else {}),
        "state": sensor("State", "{{ value_json.state }}", device_class="enum", options=STATES),
        "problem": sensor("Problem", _PROBLEM, platform="binary_sensor", device_class="problem"),
        "replaced": button("replaced", "mdi:wrench"),
        # Signals are learned from failures, which only people can report.
        **({"failed": button("failed", "mdi:alert-octagon")} if settings.signals else {}),
    }


def _measured_in(symbol: str, digits: int) -> dict[str, object]:
    unit = {"unit_of_measurement": symbol} if symbol else {}
    return {"state_class": "measurement", "suggested_display_precision": digits, **unit}
