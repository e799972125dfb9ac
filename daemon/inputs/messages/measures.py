"""Units of measure, under SenML's names (RFC 8428 §12.1, RFC 8798) and the usual others."""

from typing import NamedTuple


class _Measure(NamedTuple):
    base: str
    factor: float = 1.0
    offset: float = 0.0


# "%" is left out: SenML defines it as a ratio, and most senders mean a hundredth.
_FACTORS: dict[str, dict[str, float]] = {
    "m": {"km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
    | {"mi": 1609.344},
    "s": {"ms": 1e-3, "min": 60, "h": 3600, "hr": 3600, "d": 86400},
    "kg": {"t": 1e3, "g": 1e-3, "mg": 1e-6, "lb": 0.45359237},
    "m3": {"l": 1e-3, "L": 1e-3, "ml": 1e-6},
    "m3/s": {"l/s": 1e-3, "l/min": 1e-3 / 60, "m3/h": 1 / 3600},
    "m/s": {"km/h": 1 / 3.6, "mm/s": 1e-3, "in/s": 0.0254, "m/h": 1 / 3600, "mm/h": 1 / 3.6e6},
    "Pa": {"hPa": 100, "kPa": 1e3, "MPa": 1e6, "mbar": 100, "bar": 1e5, "psi": 6894.757293168},
    "V": {"mV": 1e-3, "kV": 1e3},
    "A": {"mA": 1e-3},
    "Ohm": {"mOhm": 1e-3, "kOhm": 1e3, "MOhm": 1e6},
    "C": {"Ah": 3600, "mAh": 3.6},
    "W": {"kW": 1e3, "MW": 1e6},
    "J": {"Wh": 3600, "kWh": 3.6e6},
    "N": {"kN": 1e3},
    "Hz": {"kHz": 1e3, "MHz": 1e6, "1/s": 1, "1/min": 1 / 60, "rpm": 1 / 60},
    "/": {"/100": 1e-2, "/1000": 1e-3, "ppm": 1e-6, "ppb": 1e-9, "%EL": 1e-2},
    "K": {},
    "count": {},
}
_MEASURES = {
    name: _Measure(base, factor)
    for base, others in _FACTORS.items()
    for name, factor in (others | {base: 1}).items()
    if name != "C"  # A coulomb to SenML, and a degree to most senders.
}
_MEASURES |= dict.fromkeys(("Cel", "°C"), _Measure("K", 1, 273.15))
_MEASURES |= dict.fromkeys(("µm", "μm"), _MEASURES["um"])
_MEASURES["°F"] = _Measure("K", 5 / 9, 459.67 * 5 / 9)


def differ(one: str, other: str) -> bool:
    """Whether both are known, and are not two names of one measure."""
    return one in _MEASURES and other in _MEASURES and _MEASURES[one] != _MEASURES[other]


def convert(number: float, given: str, wanted: str) -> float | None:
    """None where one is unknown, or they measure different things."""
    old, new = _MEASURES.get(given), _MEASURES.get(wanted)
    if old is None or new is None or old.base != new.base:
        return None
    if old == new:
        return number
    converted = (number * old.factor + old.offset - new.offset) / new.factor
    return float(f"{converted:.13g}")  # 11.2 rather than 11.200000000000001
