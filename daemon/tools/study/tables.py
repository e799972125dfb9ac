"""The results as tables for people."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from ...core.wording import printable
from .analysis import QUANTITIES
from .case import by_unit
from .simulation import COVERAGE_MODELS, Row

_MEASURES = {
    "bias": "Relative bias in % (unsigned in the paper)",
    "rmse": "RMSE",
    "length": "Length of 95% intervals",
    "coverage": "Coverage of 95% intervals",
}


def fit_tables(summary: dict[str, Any]) -> Iterator[RenderableType]:
    days = " d" if summary["time_unit"] else ""
    names = {
        "alpha": "α",
        "beta": "β",
        "reliability": f"R({summary['at']:g}{days})",
        "mttf": "MTTF",
    }
    meanings = {
        "alpha": "shape per " + ("day" if days else "unit of time"),
        "beta": "rate per unit of wear",
        "reliability": "share of new parts that last",
        "mttf": "mean life of a new part" + (", days" if days else ""),
    }
    interval = f"{100 * summary['level']:g}% interval"
    yield _table(
        f"Model {summary['model']}: {summary['increments']:,} increments of "
        f"{summary['lives']:,} lives, δ = {summary['delta']:g}",
        ["", "meaning", "mean", interval],
        (
            [names[key], meanings[key], mean, f"{lower} to {upper}"]
            for key in QUANTITIES
            if key in summary
            for mean, lower, upper in [_figures(summary[key], key)]
        ),
        labels=2,
    )
    if "units" in summary:
        yield _table(
            f"Each life: mean, and {interval}",
            ["unit", "β", names["reliability"], "MTTF", "remaining life"],
            map(_life_cells, summary["units"]),
        )
    yield Text(
        f"A new part has {summary['distance']:.6g} to wear. {summary['draws']:,} draws by "
        f"{summary['sampler']}, worth {summary['effective_size']:,.0f} independent ones."
    )


def table_one(rows: list[Row]) -> Iterator[RenderableType]:
    keys = QUANTITIES[:3]
    yield _table(
        "Table 1: mean, and 95% interval",
        ["", "", "α", "β", "R(t)"],
        ([row["sampler"], row["source"], *(_estimate(row, key) for key in keys)] for row in rows),
        labels=2,
    )
    note = f"ours: the posterior that the paper's means imply, at t = {rows[0]['at']:g}.\n"
    if rows[-1]["source"] == "file":
        note += f"file: your readings with δ = 1, at t = {rows[-1]['at']:g}.\n"
    yield Text(note)


def simulation(rows: list[Row]) -> Iterator[RenderableType]:
    groups = [
        rows[start : start + len(QUANTITIES)] for start in range(0, len(rows), len(QUANTITIES))
    ]
    for measure, title in _MEASURES.items():
        yield _table(
            f"{title}: ours / the paper's",
            ["δ", "sampler", "sets", "α", "β", "R(4500)", "MTTF"],
            (
                [str(group[0]["delta"]), group[0]["sampler"], str(group[0]["datasets"])]
                + [_beside(row, measure) for row in group]
                for group in groups
            ),
            labels=2,
        )


def timing(rows: list[Row]) -> Iterator[RenderableType]:
    yield _table(
        "Time for 1,000 draws (the paper's is on its own machine)",
        ["model", "sampler", "units", "ms", "paper's ms", "effective size"],
        (
            [
                row["model"],
                row["sampler"],
                str(row["units"]),
                f"{row['milliseconds']:.2f}",
                f"{row['paper']:.2f}" if row["paper"] else "",
                f"{row['effective_size']:.0f}",
            ]
            for row in rows
        ),
        labels=2,
    )


def coverage(rows: list[Row]) -> Iterator[RenderableType]:
    size = len(COVERAGE_MODELS)
    yield _table(
        f"Coverage of 95% RUL intervals, {rows[0]['fleets']} simulated fleets",
        ["units", "increments", *COVERAGE_MODELS],
        (
            [str(rows[start]["units"]), str(rows[start]["increments"])]
            + [f"{row['coverage']:.3f}" for row in rows[start : start + size]]
            for start in range(0, len(rows), size)
        ),
        labels=0,
    )


def case(rows: list[Row], name: str) -> Iterator[RenderableType]:
    scored = [row for row in rows if row["truth"] is not None]
    if not scored:
        yield Text(f"No unit of {printable(name)} crosses the threshold, so there is no true RUL.")
        return
    lines = []
    for unit, own in by_unit(scored).items():
        error = float(np.mean([abs(row["mean"] - row["truth"]) for row in own]))
        lines.append([unit, _number(own[0]["time"] + own[0]["truth"]), _held(own), _number(error)])
    yield _table(
        f"Algorithm 4 on {name}", ["unit", "failed at", "intervals that held", "mean error"], lines
    )
    yield Text(f"In all, {_held(scored)} intervals held the true remaining life.\n")


def _life_cells(life: Row) -> list[str]:
    rul = life["rul"]
    return [
        life["unit"] if life["life"] == 1 else f"{life['unit']} (life {life['life']})",
        *(_estimate(life, key, digits=3) for key in ("beta", "reliability", "mttf")),
        "replaced" if rul is None else _estimate(life, "rul", 3) if rul["upper"] else "failed",
    ]


def _beside(row: Row, measure: str) -> str:
    scale, form = {"bias": (100, ".2f"), "coverage": (1, ".3f")}.get(measure, (1, "#.3g"))
    pair = (row[measure], row["paper"][measure])
    return "/".join(format(scale * value, form).rstrip(".") for value in pair)


def _held(rows: list[Row]) -> str:
    return f"{sum(row['lower'] <= row['truth'] <= row['upper'] for row in rows)} of {len(rows)}"


def _table(title: str, heads: list[str], rows: Iterable[list[str]], labels: int = 1) -> Table:
    """The first `labels` columns are words, and the others numbers."""
    table = Table(
        title=Text(printable(title), "bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        collapse_padding=True,
        pad_edge=False,
        min_width=min(len(title), 78),
    )
    for place, head in enumerate(heads):
        table.add_column(Text(head), justify="left" if place < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def _figures(estimate: dict[str, float], key: str, digits: int = 4) -> list[str]:
    ends = (estimate[name] for name in ("mean", "lower", "upper"))
    if key == "reliability":
        return [f"{value:.{digits - 1}f}" for value in ends]
    return [_number(value, digits) for value in ends]


def _estimate(row: Row, key: str, digits: int = 4) -> str:
    mean, lower, upper = _figures(row[key], key, digits)
    return f"{mean} ({lower}–{upper})"


def _number(value: float, digits: int = 4) -> str:
    if 10 ** (digits - 1) - 0.5 <= value < 1e9:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}" if value >= 1 else f"{value:#.3g}" if value else "0"
