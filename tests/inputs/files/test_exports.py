"""Exports in the shapes that historians, databases, loggers and people give them."""

import json

import pytest

from support.exports import (
    DATES,
    HOURS,
    ISO,
    MEAN,
    STEPS,
    THRESHOLD,
    UNIX,
    WEAR,
    WEATHER,
    assert_is_the_fleet,
    cells,
    continental,
    long,
    wide,
)
from wearcast.core.errors import InputError
from wearcast.inputs.files import ReadOptions, read_history

UNITS = ",".join(WEAR)


def table(header, *extras):
    """Unit, hours, wear, and further columns that are functions of the step and the wear."""
    return long(header, lambda u, s, w: cells(u, HOURS[s], w, *(each(s, w) for each in extras)))


def beside(title, values):
    return wide(f"Hours,{UNITS},{title}", lambda s, w: cells(HOURS[s], *w, values[s]))


def below(name, values):
    rows = (cells(name, hours, value) for hours, value in zip(HOURS, values, strict=True))
    return table("Asset,Hours,Thickness") + "\n".join(rows)


def historian(header, good, bad, value=0):
    """Between the readings of P2 and P3 lies a row of bad quality."""
    return long(
        f"Tag,Timestamp,Value,{header}",
        lambda u, s, w: cells(u, ISO[s], w, good),
        lambda u, s, w: (
            (u, s) in (("P2", 2), ("P3", 5))
            and cells(u, ISO[s].replace("T07", "T19"), w if value is None else value, bad)
        ),
    )


def tags(other, values):
    return long(
        "Tag,Timestamp,Value",
        lambda u, s, w: cells(f"{u}.LNR.PV", ISO[s], w),
        lambda u, s, w: cells(f"{u}.{other}.PV", ISO[s], values[s]),
    )


def series(shape):
    return [shape(unit, values) for unit, values in WEAR.items()]


def points(shape, values):
    return [shape(step, values[step]) for step in STEPS]


COLUMNS = {
    "czech, with no known word": continental(
        table("Stroj,Motohodiny,Stěna,Okolí", lambda s, w: WEATHER[s])
    ),
    "finnish, with a nominal size": table("Laite,Tunnit,Mitattu,Nimellis", lambda s, w: 12),
    "japanese": table("号機,稼働,実測,基準", lambda s, w: 12.0),
    "german gauge": continental(table("Anlage,Stunden,Istmaß,Sollwert", lambda s, w: 12.0)),
    "a constant called value": table("Asset,Hours,Liner,Value", lambda s, w: 12),
    "money called wert": table("Anlage,Stunden,Wandstärke,Wert", lambda s, w: 900 - 20 * s),
    "a constant current": table("Cell,Cycle,Qd,Current", lambda s, w: 10.0),
    "the previous reading": table("Asset,Hours,Reading,Previous reading", lambda s, w: w + 0.4),
    "life in percent": table("Asset,Hours,Thickness,Life", lambda s, w: round((w - 6) / 0.06)),
    "state of health": table("Battery,Cycles,State of health,Pressure", lambda s, w: WEATHER[s]),
    "the least and most beside the value": table(
        "Asset,Hours,Value,Min,Max", lambda s, w: w - 0.1, lambda s, w: w + 0.1
    ),
    "the value twice": table("Asset,Hours,Value,vValue", lambda s, w: w),
    "row ids": long("id,rig,hours,wear", lambda u, s, w: cells(f"r{s}x{u}", u, HOURS[s], w)),
    "a gateway called device": long(
        "device,point,time,value", lambda u, s, w: cells("gw", u, ISO[s], w)
    ),
    "a date of installation": long(
        "Asset,Date,Taken,Wear", lambda u, s, w: cells(u, "2024-01-05", ISO[s], w)
    ),
    "an inspector in polish": long(
        "Maszyna,Data,Grubość,Kontroler", lambda u, s, w: cells(u, ISO[s], w, ["Ola", "Jan"][s % 2])
    ),
    "a clock on access's first day": long(
        "Asset,Date,Klokke,Wear",
        lambda u, s, w: cells(u, f"{DATES[s]:%m/%d/%Y} 12:00:00 AM", "1899-12-30 07:15:00", w),
    ),
    "a spreadsheet's day and its share": long(
        "Asset,Date,Time,Wear", lambda u, s, w: cells(u, 45730 + 7 * s, 0.302083333, w)
    ),
    "a day and a clock in bare digits": long(
        "Equipment,Datum,Zeit,Wert", lambda u, s, w: cells(u, f"{DATES[s]:%Y%m%d}", "071500", w)
    ),
    "a footer below a date and a clock": long(
        "Asset,Date,Time,Wear", lambda u, s, w: cells(u, f"{DATES[s]:%d.%m.%Y}", "07:15", w)
    )
    + ",Printed by the plant,,\n",
    "hours across, under an unknown word": "\n".join(
        [cells("Pumppu", *HOURS), *(cells(unit, *values) for unit, values in WEAR.items())]
    ),
    "a meter's name among the cells": long(
        "ASSETNUM,READINGDATE,READING,SOURCE", lambda u, s, w: cells(u, ISO[s], w, "HOURS")
    ),
    "measures here and there": long(
        "Asset,Hours,Wall (mm)",
        lambda u, s, w: cells(u, f"{HOURS[s]}{' Std' * (s % 2)}", f"{w}{' mm' * (s == 3)}"),
    ),
}
STRAYS = {
    "a mean in hungarian": beside("Átlag", MEAN),
    "a mean row in czech": below("Průměr", MEAN),
    "a sum in swedish": below("Summa", [round(sum(w[s] for w in WEAR.values()), 1) for s in STEPS]),
    "the worst": beside("Worst", [min(w[s] for w in WEAR.values()) for s in STEPS]),
    "the mean of each line": table("Asset,Hours,Thickness")
    + "".join(f"Line {n} average,{HOURS[s]},{MEAN[s] + n}\n" for n in (1, 2) for s in STEPS),
    "summaries that share a word": wide(
        f"Hours,{UNITS},Parkki alin,Parkki ylin", lambda s, w: cells(HOURS[s], *w, min(w), max(w))
    ),
    "an id for each row": beside("entry_id", range(40, 48)),
    "set points": tags("SP", [12] * 8),
    "a limit in finnish": beside("Raja", [6] * 8),
    "a warning level": beside("Warning level", [7.5] * 8),
    "a limit row": below("Wear limit", [6] * 8),
    "the weather in turkish": beside("Ortam", WEATHER),
    "the weather on the wear's scale": beside(
        "Außen (°C)", [11, 12, 10, 9, 9.5, 8, 7, 6.5]
    ).replace(UNITS, ",".join(f"{unit} (mm)" for unit in WEAR)),
    "an order number": beside("Zlecenie", range(88100, 88900, 100)),
    "a comment": beside("Huomautus", ["", "", "uusi mittari", "", "", "ok", "", ""]),
    "an inspector": beside("Visa", ["AB", "CD"] * 4),
    "plain names and a mean": wide(
        "Hours,Ap1,Bp2x,Cp3yy,Dp4 öst,Medelvärde", lambda s, w: cells(HOURS[s], *w, MEAN[s])
    ),
    "two channels a unit": wide(
        "Time," + ",".join(f"{u} wall,{u} temp" for u in WEAR),
        lambda s, w: cells(ISO[s], *(cell for each in w for cell in (each, WEATHER[s]))),
    ),
    "two header rows, units above": wide(
        ",P1,,P2,,P3,,P4,\nHours" + ",Dicke,Drehzahl" * 4,
        lambda s, w: cells(HOURS[s], *(cell for each in w for cell in (each, 1480 + s % 3))),
    ),
    "two header rows, units below": wide(
        f"Hours,Thickness,,,\n,{UNITS}", lambda s, w: cells(HOURS[s], *w)
    ),
    "a logger's own channels": wide(
        f"Plot Title: shed\n#,Date Time,{UNITS},Batt,Logger\n,,mm,mm,mm,mm,V,°C",
        lambda s, w: cells(s + 1, ISO[s], *w, 12.6 - s / 10, WEATHER[s]),
    ),
    "a footer of limits": wide(f"Hours,{UNITS}", lambda s, w: cells(HOURS[s], *w))
    + "Limit,6,6,6,6\nMittelwert,10.2,10.9,9.6,10.5\n",
    "other tags of the same machines": tags("SPD", [1480 + s % 3 for s in STEPS]),
    "one ambient tag": long(
        "Tag,Timestamp,Value",
        lambda u, s, w: cells(f"{u}.LNR", ISO[s], w),
        lambda u, s, w: u == "P1" and cells("SITE.OAT", ISO[s], WEATHER[s]),
    ),
    "two meters": long(
        "Equipment,Characteristic,Date,Reading,UoM",
        lambda u, s, w: cells(u, "LINING", ISO[s], w, "MM"),
        lambda u, s, w: cells(u, "OP_HOURS", ISO[s], HOURS[s], "H"),
    ),
}
QUALITY = {
    "opc ua by name": historian("StatusCode", "Good", "BadCommunicationError"),
    "opc ua by number": historian("StatusCode", 0, 2147811328),
    "opc ua in a status": historian("Status", "Good", "Bad", value=None),
    "opc da": historian("QUALITY", 192, 64, value=None),
    "percent good": historian("Quality", 100, 0),
    "wincc": historian("Qualität", 128, 8),
    "a flag": historian("Valid", "true", "false", value=-9999),
    "pi's questionable": historian("Questionable", "False", "True", value=3276.7),
    "french": historian("Qualité", "Bonne", "Mauvaise"),
    "under an unknown header": historian("Laatu", "Good", "Bad"),
    "in unknown words": historian("Laatu", "Hyvä", "Huono", value=-9999),
    "a status in numbers": historian("Status", 0, 246),
    "a remark only where it is bad": historian("Huomautus", "", "anturivika"),
    "states": historian("Site", "A", "A", value="[-11059] No Good Data For Calculation"),
    "german states": historian("Site", "A", "A", value="Verbindung gestört"),
    "a quality for each column": wide(
        "Time," + ",".join(f"{u},{u} Quality" for u in WEAR),
        lambda s, w: cells(ISO[s], *(cell for each in w for cell in (each, "Good"))),
    )
    + "2025-03-22T00:00:00Z,,,0,Bad,,,,\n",
    "a part judged bad": long(
        "Asset,Hours,Thickness,Quality",
        lambda u, s, w: cells(u, HOURS[s], w, "Good" if w > 9 else "Bad"),
    ),
    "a part graded": long(
        "Asset,Hours,Thickness,Quality", lambda u, s, w: cells(u, HOURS[s], w, 1 + (w < 9))
    ),
    "a part's status": long(
        "Asset,Hours,Thickness,Status",
        lambda u, s, w: cells(u, HOURS[s], w, "Good" if w > 10 else "Fair" if w > 9 else "Bad"),
    ),
}
DOCUMENTS = {
    "graphite": series(
        lambda u, v: {
            "target": f"mill.{u}.wall",
            "tags": {"name": f"mill.{u}.wall"},
            "datapoints": [[None, UNIX[0] - 60], *points(lambda s, w: [w, UNIX[s]], v)],
        }
    ),
    "influxql": {
        "results": [
            {
                "statement_id": 0,
                "series": series(
                    lambda u, v: {
                        "name": "liner",
                        "tags": {"host": u},
                        "columns": ["time", "mean"],
                        "values": points(lambda s, w: [ISO[s], w], v),
                    }
                ),
            }
        ]
    },
    "prometheus with two metrics": {
        "status": "success",
        "data": {
            "resultType": "matrix",
            "result": [
                {
                    "metric": {"__name__": name, "instance": f"{unit}:9100", "job": "node"},
                    "values": points(lambda s, w: [UNIX[s], str(w)], values),
                }
                for unit in WEAR
                for name, values in (("liner_mm", WEAR[unit]), ("speed", [1480] * 8))
            ],
        },
    },
    "opentsdb": series(
        lambda u, v: {
            "metric": "wall",
            "tags": {"host": u},
            "aggregateTags": [],
            "dps": dict(zip(UNIX, v, strict=True)),
        }
    ),
    "pi web api": {
        "Links": {},
        "Items": series(
            lambda u, v: {
                "WebId": f"F1Ab{u}x",
                "Name": u,
                "Items": [
                    *points(lambda s, w: {"Timestamp": ISO[s], "Value": w, "Good": True}, v),
                    {
                        "Timestamp": "2025-05-30T00:00:00Z",
                        "Value": {"Name": "I/O Timeout", "Value": 246, "IsSystem": True},
                        "Good": False,
                    },
                ],
            }
        ),
    },
    "thingsboard's gateway": {
        unit: points(lambda s, w: {"ts": 1000 * UNIX[s], "values": {"wall": w, "rpm": 900}}, values)
        for unit, values in WEAR.items()
    },
    "thingsboard with other keys": {
        name: points(lambda s, w: {"ts": 1000 * UNIX[s], "value": str(w)}, values)
        for name, values in (WEAR | {"ambient": WEATHER, "rssi": [-70] * 8}).items()
    },
    "home assistant in full": series(
        lambda u, v: points(
            lambda s, w: {
                "entity_id": f"sensor.{u}_brush",
                "state": str(w),
                "attributes": {"unit_of_measurement": "mm", "friendly_name": u, "voltage": 3.1},
                "last_changed": ISO[s],
                "last_updated": ISO[s],
            },
            v,
        )
    ),
    "a table with its columns named once": {
        "columns": ["unit", "time", "value"],
        "data": [[unit, HOURS[s], values[s]] for unit, values in WEAR.items() for s in STEPS],
    },
    "columns for each unit": {unit: {"hours": HOURS, "wear": each} for unit, each in WEAR.items()},
}
DATABASES = {
    **{name: json.dumps(document) for name, document in DOCUMENTS.items()},
    "json with indents": json.dumps(DOCUMENTS["graphite"], indent=2),
    "victoriametrics": "\n".join(
        series(
            lambda u, v: json.dumps(
                {
                    "metric": {"__name__": "wall", "pump": u},
                    "values": v,
                    "timestamps": [1000 * time for time in UNIX],
                }
            )
        )
    ),
    "graphite's csv": long("", lambda u, s, w: cells(f"mill.{u}.wall", ISO[s], w)),
    "influx 1 csv": long(
        "name,tags,time,wall", lambda u, s, w: cells("liner", f"host={u}", UNIX[s] * 10**9, w)
    ),
    "flux with two fields": "\n".join(
        "#datatype,string,long,dateTime:RFC3339,double,string,string\n"
        ",result,table,_time,_value,_field,host\n"
        + "".join(f",_result,{n},{ISO[s]},{values[s]},{field},{unit}\n" for s in STEPS)
        for n, unit in enumerate(WEAR)
        for field, values in (("wall", WEAR[unit]), ("temp", WEATHER))
    ),
}
PLANTS = {
    "a panel's log": continental(
        long(
            '"VarName","TimeString","VarValue","Validity","Time_ms"',
            lambda u, s, w: cells(u, f"{DATES[s]:%d-%m-%Y %H:%M:%S}", w, 1, 45730302083 + 7e6 * s),
            lambda u, s, w: (
                (u, s) == ("P4", 3)
                and cells("$RT_OFF$", f"{DATES[s]:%d-%m-%Y} 20:00:00", 0, 2, 45751833333)
            ),
        )
    ),
    "a data log with milliseconds": long(
        ";Date,Time,Millitm,Tagname,Value,Status,Marker",
        lambda u, s, w: cells(
            f"{DATES[s]:%m/%d/%Y,%H:%M:%S}", 0, f"[plc]{u}", w, "", "B" * (not s)
        ),
    ),
    "an opc server's table": long(
        "id,_NAME,_NUMERICID,_VALUE,_TIMESTAMP,_QUALITY",
        lambda u, s, w: cells(4 * s + int(u[1]), f"Ch1.Dev1.{u}", 0, w, ISO[s], 192),
    ),
    "measurement documents": long(
        "Measurement document,Measuring point,Equipment,Date,Measurement time,Reading,Unit",
        lambda u, s, w: cells(
            9000 + 4 * s + int(u[1]), 500 + int(u[1]), u, f"{DATES[s]:%d.%m.%Y,%H:%M:%S}", w, "MM"
        ),
    ),
    "a cloud's measures": long(
        "region,hostname,measure_name,time,measure_value::double",
        lambda u, s, w: cells("eu", u, "wall", ISO[s], w),
        lambda u, s, w: cells("eu", u, "flow", ISO[s], 400 + 10 * WEATHER[s]),
    ),
    "a broker's log": long(
        "timestamp,topic,payload,qos,retain",
        lambda u, s, w: cells(1000 * UNIX[s], f"mill/{u}/wall", w, 1, "false"),
    ),
    "a monitor's history": long(
        "host,itemid,clock,value,ns",
        lambda u, s, w: cells(u, f"2{u[1]}0", UNIX[s], w, 7919 * s * w),
    ),
    "a gauge's report": long(
        "Serial,Hours,Nominal,+Tol,-Tol,Measured,Deviation,Out of tol",
        lambda u, s, w: cells(u, HOURS[s], 12, 0.2, 6, w, round(w - 12, 1), 0),
    ),
    "an inspection in french": continental(
        long(
            "N° OT,Équipement,Heures compteur,Cote mini,Épaisseur relevée,Coût,Contrôleur",
            lambda u, s, w: cells(700 + 4 * s + int(u[1]), u, HOURS[s], 6, w, 80 + s, "AB"),
        )
    ),
    "an inspection in russian": long(
        "№,Агрегат,Наработка,Замер,Допуск,Температура",
        lambda u, s, w: cells(4 * s + int(u[1]), u, HOURS[s], w, 6, WEATHER[s]),
    ),
    "statistics of a sensor": long(
        "statistic_id,unit,start,min,max,mean",
        lambda u, s, w: cells(f"sensor.{u}", "mm", ISO[s], w, w, w),
    ),
    "a logger with serials in its headers": wide(
        '"#","Date Time",'
        + ",".join(f'"Wall, mm (S/N: 20{u[1]}7, LBL: {u})"' for u in WEAR)
        + ',"Batt, V (S/N: 2000)","Host Connected (S/N: 2000)"',
        lambda s, w: cells(s + 1, ISO[s], *w, 3.6 - s % 2 / 10, "Logged" * (s == 7)),
    ),
}
SAME = COLUMNS | STRAYS | QUALITY | DATABASES | PLANTS


@pytest.mark.parametrize("form", SAME)
def test_an_export_gives_the_fleet(files, form):
    assert_is_the_fleet(files.history(SAME[form], threshold=THRESHOLD))


REFUSED = {
    "two that wear": (table("Cell,Cycle,Qc,Qd", lambda s, w: w - 0.2), "one of 'Qc', 'Qd'"),
    "a value and a thickness": (
        table("Asset,Hours,Thickness,Value", lambda s, w: 20 - s),
        "one of 'Thickness', 'Value'",
    ),
    "money beside an unknown word": (
        table("Asset,Hours,Seinämä,Value", lambda s, w: 900 - 20 * s),
        "--value-column",
    ),
    "wear that moves away, beside what is left": (
        table("Asset,Hours,Left,Wear", lambda s, w: round(19 - w, 1)),
        "--value-column",
    ),
    "only a column that cannot be wear": (
        long("Asset,Hours,Zlecenie", lambda u, s, w: cells(u, HOURS[s], 88100 + s)),
        "--value-column",
    ),
    "a column unlike the units": (
        beside("Ulkona", [9, 7, 11, 8, 10, 7.5, 11, 9]),
        "--ignore-column",
    ),
    "a nominal size among the units": (beside("Névleges", [12] * 8), "--ignore-column"),
    "other tags on the wear's scale": (tags("PRS", [9, 7, 11, 8, 10, 7.5, 11, 9]), "--where"),
    "two tags of each machine that wear": (tags("BLT", MEAN), "--where"),
    "wear beside what is left": (
        long("Asset,Hours,Left,Wear", lambda u, s, w: cells(u, HOURS[s], w, round(13 - w, 1))),
        "one of 'Left', 'Wear'",
    ),
    "only a nominal size": (
        long("Asset,Hours,Nominal value", lambda u, s, w: cells(u, HOURS[s], 12)),
        "never changes",
    ),
    "two meters under an unknown header": (
        long(
            "Asset,Mittari,Date,Reading",
            lambda u, s, w: cells(u, "A", ISO[s], w),
            lambda u, s, w: cells(u, "B", ISO[s].replace(":15", ":16"), HOURS[s]),
        ),
        "--where",
    ),
    "millimetres and inches": (
        long(
            "Asset,Hours,Wear,UoM", lambda u, s, w: cells(u, HOURS[s], w, "in" if s > 5 else "mm")
        ),
        "the value is in 'in'",
    ),
    "a breakdown in place of a value": (table("Asset,Hours,Wear") + "P1,2250,broken", "'broken'"),
    "a second header with other fields": (
        table("Asset,Hours,Wear") + "Asset,Hours,Speed\nP1,2250,900\n",
        "a second header",
    ),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_doubt_is_refused_with_its_cure(files, form):
    content, cure = REFUSED[form]
    assert cure in files.refusal(content, threshold=THRESHOLD)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("two that wear", {"ignore_column": ("qd",)}),
        ("a column unlike the units", {"ignore_column": ("Ulkona",)}),
        ("other tags on the wear's scale", {"where": (("Tag", "*.lnr.*"),)}),
        ("two meters under an unknown header", {"where": (("Mittari", "A"),)}),
    ],
)
def test_the_cure_works(files, form, options):
    assert_is_the_fleet(files.history(REFUSED[form][0], threshold=THRESHOLD, **options))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Spare", [12, 11.9, 11.5, 11.3, 11, 10.6, 10.5, 10.1]),
        ("P5", [12] * 8),
        ("P5", [0] * 8),
        ("P5", MEAN),
        ("P5", [24, 23, 22.5, 21, 10, 9.5, 9, 255]),
    ],
)
@pytest.mark.parametrize("shape", [beside, below])
def test_a_unit_is_kept_however_it_behaves(files, shape, name, values):
    assert name in files.history(shape(name, values), threshold=THRESHOLD).names


def test_a_named_unit_far_past_its_threshold_is_kept(files):
    content = below("Old mill", [1.5, 1.2, 1.4, 1.1, 1.5, 1.3, 1.2, 1.4])
    assert "Old mill" in files.history(content, threshold=THRESHOLD).names
    assert "--layout long" in files.refusal(content.replace("Asset", "Tag"), threshold=THRESHOLD)


def test_like_parts_of_one_machine_are_units(files):
    header = "Hours," + ",".join(f"{unit} left,{unit} right" for unit in WEAR)
    content = wide(header, lambda s, w: cells(HOURS[s], *(c for v in w for c in (v, v - 0.25))))
    assert len(files.history(content, threshold=THRESHOLD).names) == 8


def test_a_row_that_was_added_late_is_sorted_in(files):
    row = f"P2,{ISO[3]},{WEAR['P2'][3]}\n"
    content = long("unit,time,value", lambda u, s, w: cells(u, ISO[s], w))
    assert_is_the_fleet(files.history(content.replace(row, "") + row))


def test_young_wear_is_not_lost_to_a_column_that_moves_more(files):
    young = [0.11, 0.1, 0.12, 0.1, 0.13, 0.11, 0.1, 0.12]
    content = long(
        "Asset,Hours,Wear,Oil", lambda u, s, w: cells(u, HOURS[s], young[s], s / 2 + 0.1)
    )
    assert files.history(content, threshold=THRESHOLD).value.max() == 0.13


def test_evidence_comes_from_all_over_a_long_file(files):
    rows = (
        cells("hall", f"U{unit}", step, round(12 - step / 2000, 4), 9 + step % 3, 12)
        for unit in range(3)
        for step in range(4000)
    )
    history = files.history(
        "\n".join(["Sted,Pumpe,Hours,Veg,Tryk,Value", *rows]), threshold=THRESHOLD
    )
    assert (history.names, history.value[-1]) == (["U0", "U1", "U2"], 10.0005)


def test_units_may_be_numbers_under_an_unknown_header(files):
    content = long("rig,hours,wear", lambda u, s, w: cells(u[1], HOURS[s], w))
    assert files.history(content).names == ["1", "2", "3", "4"]


def test_the_account_says_what_was_read_and_what_was_not(files):
    content = table("Asset,Hours,Actual,Nominal", lambda s, w: 12) + "P1,2250,n/a,12\n"
    assert files.history(content).origin.account == (
        "32 readings of 4 units ('P1', 'P2', 'P3', 'P4'), from 250 to 2000; unit from 'Asset', "
        "time from 'Hours', wear from 'Actual'; left out 'Nominal' and 1 row"
    )


def test_each_shared_export_gives_its_twin_or_names_the_cure(shared):
    folder = shared / "exports"
    for case in json.loads((folder / "index.json").read_bytes()):
        flags = dict(zip(case["flags"][::2], case["flags"][1::2], strict=True))
        where = [tuple(flags.pop("--where").split("="))] if "--where" in flags else []
        named = {flag[2:].replace("-", "_"): text for flag, text in flags.items()}
        options = ReadOptions(threshold=case["threshold"], where=tuple(where), **named)
        try:
            history = read_history(sorted(folder.glob(case["path"])), options, print)
        except InputError as error:
            assert any(word in str(error) for word in case.get("words", ())), error
            continue
        twin = read_history(folder / case["twin"])
        for column in ("unit", "time", "value"):
            assert getattr(history, column).tolist() == getattr(twin, column).tolist(), case["name"]


def test_a_year_typed_wrongly_is_left_out_with_a_warning(files):
    clean = long("unit,time,value", lambda u, s, w: cells(u, ISO[s], w))
    content = clean.replace(f"P2,{ISO[3]}", f"P2,{ISO[3].replace('2025', '2052')}")
    kept = files.history(content, threshold=THRESHOLD).time
    assert "whose time is out of order" in files.warnings
    assert "line 15" in files.warnings
    whole = files.history(clean, threshold=THRESHOLD).time
    assert (len(kept), kept.max()) == (len(whole) - 1, whole.max())
