"""What a column's name says that it holds."""

import re
import unicodedata
from typing import Literal, NamedTuple

Role = Literal["unit", "time", "value", "life", "index", "note"]
Clock = Literal["calendar", "meter", "either"]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CALENDAR = _words(
    "date dates datetime timestamp ts utc unix when inspected measured recorded created "
    "datum zeitstempel zeitpunkt fecha data horodatage дата 日期 日付 日時"
)
_EITHER = _words(
    "time times t epoch zeit uhrzeit temps heure tiempo hora tempo ora tijd время 时间 時間"
)
_METER = _words(
    "hours hour hrs hr h runtime uptime age km kms kilometres kilometers miles mileage odometer "
    "odo meter hourmeter smu distance cycles cycle kilocycles megacycles starts strokes shots "
    "revolutions landings days day weeks week months month years year minutes seconds elapsed "
    "stunden betriebsstunden laufzeit zyklen kilometerstand heures horas ciclos ore cicli uren"
)
_VALUE = _words(
    "value values val wear reading readings measurement degradation damage thickness depth length "
    "crack capacity soh level vibration clearance diameter loss increase current resistance "
    "pressure result wert messwert verschleiss usure valeur mesure valor desgaste valore usura "
    "waarde slijtage износ значение 磨损 数值 摩耗 測定値"
)
_UNIT = _words(
    "unit units serial serialnumber sn asset assetid unitid equipment machine device deviceid "
    "component specimen vehicle einheit anlage maschine gerat seriennummer unite equipement "
    "entity unidad equipo unita macchina оборудование 设备 設備"
)
# These name a unit only where nothing above does.
_UNIT_AT_A_PINCH = _words(
    "id name tag part item sensor sample tool engine motor pump bearing wheel battery cell laser "
    "filter truck"
)
_SERIES = _words("metric field parameter variable measurand signal channel quantity position")
_LIFE = _words("life lifeno lifenumber lifeid lifeindex")
_INDEX = re.compile(r"|unnamed\d*|index|idx|row(?:no|number|id)?|line|no|nr|n")
_NOTE = _words(
    "note notes comment comments remark remarks description status state quality inspector "
    "operator technician author by site location plant threshold limit uom bemerkung kommentar"
)
_SUMMARY = re.compile(
    r"(?:grand |sub-?)?totals?|totale|sum|summe|gesamt|somme|suma|average|avg|mean|median"
    r"|mittelwert|moyenne|promedio|合计|合計|итого",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
MEASURES = _words(
    "mm µm μm um nm cm m in inch mil mils % Pa kPa bar psi Ah mAh V mV A mA mm/s g °C"
)


class Meaning(NamedTuple):
    role: Role
    rank: int
    """Where several columns could play a role, the one of highest rank does."""


def plain(header: str) -> str:
    """A header with case, accents and spacing evened out."""
    letters = unicodedata.normalize("NFKD", header).casefold()
    kept = (letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join("".join(kept).split())


def _tokens(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", header[:200])
    return re.findall(r"[^\W\d_]+|\d+", plain(spaced))


def meaning(header: str) -> Meaning | None:
    tokens = _tokens(without_measure(header) or header)
    words, joined = set(tokens), "".join(tokens)
    if joined in _LIFE:
        return Meaning("life", 3)
    if joined in ("unit", "time", "value"):
        return {"unit": Meaning("unit", 4), "time": Meaning("time", 4)}.get(
            joined, Meaning("value", 4)
        )
    if _INDEX.fullmatch(joined):
        return Meaning("index", 0)
    if words & _NOTE or words >= {"of", "measure"}:
        return Meaning("note", 0)
    # The order settles names of two kinds: "reading date", "laser current", "engine hours".
    kinds: tuple[tuple[Role, frozenset[str]], ...] = (
        ("time", _words("date time datetime timestamp meter odometer")),
        ("value", _VALUE),
        ("time", _METER | _CALENDAR | _EITHER),
        ("unit", _UNIT),
    )
    for role, names in kinds:
        if joined in names:
            return Meaning(role, 3)
    # "Pump H" and "T 1" are names of units.
    words -= {"h", "t", "data"}
    for role, names in kinds:
        if words & names:
            return Meaning(role, 3 if role == "unit" and tokens[0] in names else 2)
    return Meaning("unit", 1) if words & _UNIT_AT_A_PINCH else None


def clock_of(header: str) -> Clock:
    """Whether a time column's name speaks of dates or of a meter."""
    words = set(_tokens(header))
    if words & _CALENDAR:
        return "calendar"
    return "meter" if words & _METER else "either"


def without_measure(header: str) -> str:
    """ "Wear" from "Wear (mm)"."""
    return _BRACKETS.sub("", header.strip()[:200])


def is_word_for_both(header: str) -> bool:
    """Whether a header could mean a unit of measure as well as a machine."""
    return plain(header) in ("unit", "units", "einheit", "unite", "unidad", "unita")


def names_series(header: str) -> bool:
    """Whether a header is like "metric", over cells that say what each row measures."""
    return not _SERIES.isdisjoint(_tokens(header))


def is_summary(cell: str) -> bool:
    """Whether a cell labels a total or an average."""
    return _SUMMARY.fullmatch(cell.strip().rstrip(":")) is not None


def names_one_unit(header: str) -> bool:
    """Whether a header is like "Pump 7" or "Unit B", and unlike "Pump no."."""
    tokens = _tokens(without_measure(header))
    known = _UNIT | _UNIT_AT_A_PINCH | _words("no nr num number code s n key label ref")
    return any(token not in known for token in tokens[1:]) or any(map(str.isdigit, tokens))
