"""What a column's name says that it holds."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache
from typing import Literal, NamedTuple

Role = Literal["unit", "time", "value", "life", "index", "note"]
Clock = Literal["calendar", "meter", "either"]


@lru_cache(1 << 12)
def plain(header: str) -> str:
    """A header with case, accents and spacing evened out."""
    letters = unicodedata.normalize("NFKD", header).casefold()
    kept = (letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join("".join(kept).split())


def _words(text: str) -> frozenset[str]:
    return frozenset(plain(text).split())


_CALENDAR = _words(
    "date dates datetime timestamp timestamps changed ts utc unix when inspected measured "
    "recorded created datum zeitstempel zeitpunkt fecha data horodatage дата 日期 日付 日時"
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
    "actual ist istwert value values val wear reading readings measurement degradation damage "
    "thickness depth length crack capacity soh level vibration clearance diameter loss increase "
    "current resistance pressure result wert messwert verschleiss usure valeur mesure valor "
    "desgaste valore usura waarde slijtage износ значение 磨损 数值 摩耗 測定値"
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
_SERIES = _words(
    "metric field parameter variable measurand signal channel quantity position metername "
    "characteristic attribute property key merkmal messgrosse kanal parametre grandeur parametro "
    "magnitud grandezza параметр 参数"
)
_LIFE = _words("life lifeno lifenumber lifeid lifeindex")
_INDEX = re.compile(
    r"|unnamed\d*|index|idx|row(?:no|number|id)?|line|no|nr|n|record(?:no)?|indexlevel0"
)
_NOTE = _words(
    "note notes comment comments remark remarks description status state quality inspector "
    "operator technician author by site location plant threshold limit uom bemerkung kommentar"
)
# Parts of words too, since some languages join theirs.
_WEAR = re.compile(
    r"\b(?:wear|worn|thk|soh|tread|loss|health)\b|degrad|thick|crack|capaci[td]|clearance"
    r"|corros|vibra|verschleiss|dicke|wandstarke|kapazit|profiltiefe|\briss|usur[ae]"
    r"|epaisseur|desgaste|espes|spessor|slijtage|dikte|tjocklek|slitage|grubosc|zuzycie"
    r"|износ|толщин|磨损|摩耗|厚|容量|두께|마모"
)
_ANY_VALUE = _words(
    "measured "
    "actual ist istwert value values val reading readings measurement result state wert messwert "
    "valeur mesure valor valore waarde значение 数值 測定値 depth length diameter damage"
)
_SUMMARY = _words(
    "total totals subtotal totale totaal sum summe gesamt somme suma soma average avg mean "
    "median min max minimum maximum minimo maximo massimo stdev stddev std sd deviation range "
    "spread count mittel mittelwert durchschnitt moyenne moy promedio media gemiddelde gemiddeld "
    "medel srednia prumer итого всего среднее мин макс 合计 合計 平均 平均值 最大 最小 평균"
)
_STATISTICS = _SUMMARY - _words("min max range spread count std sd media sum suma soma mittel")
_POSITIONS = _words(
    "left right front rear back top bottom upper lower inner outer north south east west de nde "
    "lh rh fl fr rl rr lf rf lr links rechts vorn vorne hinten oben unten innen aussen gauche "
    "droite avant arriere izquierda derecha izq der sinistra destra sx dx"
)
_LIMITS = _words(
    "limit limits threshold nominal target setpoint tolerance tol spec usl lsl ucl lcl alarm "
    "warning reject grenze grenzwert soll sollwert nennmass toleranz limite seuil consigne "
    "umbral soglia nominale grens предел порог 上限 下限 限值"
)
_NO_THRESHOLD = _words(
    "nominal nominale target setpoint tolerance tol warning soll sollwert nennmass toleranz "
    "consigne"
)
_METER_UNITS = {"h": "h", "d": "d", "km": "km", "mi": "mi", "cycle": "cycles"}
_SURROUNDINGS = _words(
    "ambient temp temperature ptemp battv humidity rh weather rssi lqi linkquality rpm cost "
    "price order wo previous prev delta raw forecast predicted umgebung umgebungstemperatur "
    "temperatur aussentemperatur raumtemperatur feuchte luftfeuchte drehzahl kosten preis "
    "auftrag ambiante humidite cout prix ambiente temperatura humedad umidita precio coste costo "
    "temperatuur температура влажность 温度 湿度 环境温度 気温"
)
# These go with the words above, and name nothing.
_QUALIFIERS = _words(
    "fleet all overall grand sub of the per units value values level lower upper high low line "
    "standard dev air room outside outdoor panel work no nr c f deg degc pct percent flotte alle "
    "wert untere obere de la del flota parc generale general"
)
_QUALITY = re.compile(
    r"(?:(?:opc|data|tag|value) ?)?(?:qualit(?:y|at|e|a)|calidad|qualidade|kwaliteit|jakosc"
    r"|качество|质量|品質|qc|q)(?: ?(?:code|flag|detail|id|string))?|status ?code|flag"
    r"|(?:is )?(?:good|valid)|validity|questionable|gultig"
    r"|\S+ quality(?<!link quality)(?<!air quality)(?<!signal quality)"
)
_DATED = re.compile(r"(?:(?<!up)(?<!candi)(?<!vali)date|datum)$")
_NUMBERED = re.compile(r"(?:num|nummer|number|name|no|nr|id)$")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
_MEASURES = (
    *(
        "mm millimeter millimeters millimetres",
        "µm um micron microns",
        "in inch inches",
        "mil mils",
    ),
    *("h hr hrs hour hours std stunden heures horas ore ч", "d day days", "km kms", "mi miles"),
    *("% pct percent", "°c degc ℃", "°f degf", "v volt volts", "a amp amps", "cycle cycles cyc"),
    *[
        "nm",
        "cm",
        "m",
        "pa",
        "kpa",
        "mpa",
        "mbar",
        "bar",
        "psi",
        "ah",
        "mah",
        "wh",
        "kwh",
        "mv",
        "ma",
        "mm/s",
        "in/s",
        "g",
        "kg",
        "ohm",
        "rpm",
        "hz",
        "db",
        "ppm",
    ],
)
_MEASURE_OF = {plain(word): plain(each.split()[0]) for each in _MEASURES for word in each.split()}
_DOCUMENTED: dict[str, Role] = {"unit": "unit", "time": "time", "value": "value"}


class Promise(IntEnum):
    """How much a header says that its numbers are the wear."""

    ASIDE = -1
    """It speaks of a limit, a summary or the surroundings."""
    NONE = 0
    QUANTITY = 1
    VALUE = 2
    WEAR = 3


class Meaning(NamedTuple):
    role: Role
    rank: int
    """Where several columns could play a role, the one of highest rank does."""


def tokens(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", header[:200])
    return re.findall(r"[^\W\d_]+|\d+", plain(spaced))


def promise(header: str) -> Promise:
    own = tokens(without_measure(header) or header)
    words, is_wear = set(own), _WEAR.search(" ".join(own))
    # "Min thickness" may be the least of several gauges, and "Thickness_Avg" a logger's mean.
    if words & _LIMITS or words & {"previous", "prev", "delta", "raw", "forecast", "predicted"}:
        return Promise.ASIDE
    if is_wear:
        return Promise.WEAR
    if words & (_SUMMARY | _SURROUNDINGS) and "battery" not in words:
        return Promise.ASIDE
    if words & _ANY_VALUE:
        return Promise.VALUE
    return Promise.QUANTITY if words & _VALUE else Promise.NONE


def known_measure(text: str) -> str:
    """One spelling for mm, MM and millimetres. Empty for what is no known unit of measure."""
    return _MEASURE_OF.get(plain(text).replace(" ", "").strip("()[]."), "")


def measure_of(header: str) -> str:
    """The known unit of measure in "Wear (mm)" or "Ambient °C"."""
    stem, header = without_measure(header), header.strip()
    last = re.search(r"(?:, ?|[ _](?![A-Za-z]$))([^ _,]+)$", stem)
    # A lone letter, as in "Pump A", is no unit of measure.
    return known_measure(header[len(stem) :]) or (known_measure(last[1]) if last else "")


def meaning(header: str) -> Meaning | None:
    own = tokens(without_measure(header) or header)
    words, joined = set(own), "".join(own)
    if header == "__name__" or joined == "metername":
        return Meaning("note", 0)
    if joined in _LIFE and "%" not in header:
        return Meaning("life", 3)
    if joined in _DOCUMENTED:
        return Meaning(_DOCUMENTED[joined], 4)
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
            return Meaning(role, 3 if role == "unit" and own[0] in names else 2)
    if _DATED.search(joined):
        return Meaning("time", 2)
    if _NUMBERED.sub("", joined) in _UNIT:
        return Meaning("unit", 2)
    return Meaning("unit", 1) if words & _UNIT_AT_A_PINCH else None


def clock_of(header: str) -> Clock:
    """Whether a time column's name speaks of dates or of a meter."""
    words = set(tokens(header))
    if words & _CALENDAR or any(map(_DATED.search, words)):
        return "calendar"
    return "meter" if words & _METER else "either"


def without_measure(header: str) -> str:
    """The header less its brackets: "Wear" from "Wear (mm)"."""
    return _BRACKETS.sub("", header.strip()[:200])


def is_word_for_both(header: str) -> bool:
    """Whether a header could mean a unit of measure as well as a machine."""
    return plain(header) in ("unit", "units", "einheit", "unite", "unidad", "unita")


def names_series(header: str) -> bool:
    """Whether a header is like "metric", over cells that say what each row measures."""
    own = tokens(header)
    is_meter = " ".join(own) in ("meter", "meter name", "meter type", "measurement", "measure name")
    return header == "__name__" or is_meter or not _SERIES.isdisjoint(own)


def is_participle(header: str) -> bool:
    """Whether only a word such as "measured" makes a header one of times."""
    words = set(tokens(without_measure(header))) & (_CALENDAR | _EITHER | _METER)
    return bool(words) and words <= {"measured", "recorded", "inspected", "created", "changed"}


def names_tags(header: str) -> bool:
    """Whether a column of names may hold any channel of a plant, and not only its units."""
    own = meaning(header)
    return own is None or own.role != "unit" or own.rank == 1 or "entity" in tokens(header)


def names_quality(header: str) -> bool:
    return _QUALITY.fullmatch(" ".join(re.findall(r"[^\W_]+", plain(header)))) is not None


def names_status(header: str) -> bool:
    return not {"status", "statut", "estado", "stato", "статус"}.isdisjoint(tokens(header))


def is_summary(cell: str) -> bool:
    """Whether a cell labels a total or an average, and says no more."""
    return _says_only(cell, _SUMMARY)


def is_only_aside(name: str) -> bool:
    return _says_only(name, _SUMMARY | _LIMITS | _SURROUNDINGS) and not could_be_a_name(name)


def could_be_a_name(name: str) -> bool:
    return plain(name) in ("max", "min", "media", "delta", "sd", "rh", "wo")


def hints_at_summary(name: str) -> bool:
    return not _SUMMARY.isdisjoint(tokens(name))


def names_threshold(name: str) -> bool:
    """Whether a column may hold the level at which a part is used up."""
    return names_limit(name) and _NO_THRESHOLD.isdisjoint(tokens(name))


def meter_unit(header: str) -> str:
    """The unit that a header such as "Engine hours" gives."""
    known = map(known_measure, reversed(tokens(header)))
    return next((_METER_UNITS[each] for each in known if each in _METER_UNITS), "")


def names_statistic(name: str) -> bool:
    """Whether a name has a word such as "average", which hardly any unit has."""
    return not _STATISTICS.isdisjoint(tokens(name))


def names_position(name: str) -> bool:
    """Whether a name has a word such as "left", that tells one machine's like parts apart."""
    return not _POSITIONS.isdisjoint(tokens(name))


def names_limit(name: str) -> bool:
    return not (_LIMITS | {"min", "max", "minimum", "maximum"}).isdisjoint(tokens(name))


def _says_only(text: str, kind: frozenset[str]) -> bool:
    words = set(tokens(without_measure(text)))
    rest = {word for word in words - kind - _QUALIFIERS if not known_measure(word)}
    return not rest and not words.isdisjoint(kind)


def names_one_unit(header: str) -> bool:
    """Whether a header is like "Pump 7" or "Unit B", and unlike "Pump no."."""
    own = tokens(without_measure(header))
    known = _UNIT | _UNIT_AT_A_PINCH | _words("no nr num number code s n key label ref")
    return any(token not in known for token in own[1:]) or any(map(str.isdigit, own))
