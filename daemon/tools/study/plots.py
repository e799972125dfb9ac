"""The figures. Importing this module needs matplotlib: call `require_matplotlib` first."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from prognostics.published import AGG, Draws

from ...core.wording import printable
from .analysis import Analysis
from .case import by_unit
from .paths import Fleet
from .simulation import Row

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#8a8a8a"
_MOST_PATHS, _MOST_BARS, _MOST_PANELS = 500, 25, 6
# The paper's first prior, then each of δ, λ and ω raised in turn.
_PRIORS = ((2, 0.5, 1.5), (5, 0.5, 1.5), (2, 0.5, 3.0), (2, 1.0, 1.5))


def fit(analysis: Analysis, file: Path) -> None:
    figure, (left, middle, right) = _panels(3, f"{analysis.fleet.name}: {analysis.settings.model}")
    _draw_paths(left, analysis.fleet)
    draws = analysis.draws
    if analysis.settings.model == "homogeneous":
        middle.plot(draws.alpha[:2000], draws.beta[:2000], ".", color=_BLUE, ms=2, alpha=0.4)
        middle.set(title="Posterior draws", xlabel="α", ylabel="β")
        middle.locator_params(axis="x", nbins=4)
        _draw_reliability(right, analysis)
    else:
        middle.hist(draws.alpha, 40, density=True, color=_BLUE)
        middle.set(title="Posterior of α", xlabel="α", ylabel="density")
        middle.locator_params(axis="x", nbins=4)
        _draw_remaining(right, analysis)
    figure.savefig(file)


def paths(fleet: Fleet, file: Path) -> None:
    figure, (axes,) = _panels(1, fleet.name, width=5.5)
    _draw_paths(axes, fleet)
    figure.savefig(file)


def priors(file: Path) -> None:
    figure, panels = _panels(len(_PRIORS), "AGG priors at unit spacing", width=2.7)
    alpha, beta = np.meshgrid(*[np.linspace(0.01, 8, 240)] * 2)
    for axes, (delta, omega, lam) in zip(panels, _PRIORS, strict=True):
        density = np.exp(AGG(delta, omega, lam).log_pdf(alpha, beta))
        heights = density.max() * np.array([0.05, 0.25, 0.5, 0.75, 0.95])
        axes.contour(alpha, beta, density, heights, colors=_BLUE, linewidths=1)
        axes.set(title=f"δ = {delta}, ω = {omega:g}, λ = {lam:g}", xlabel="α", ylabel="β")
    figure.savefig(file)


def timing(rows: list[Row], file: Path) -> None:
    figure, (axes,) = _panels(1, "Time for 1,000 draws from AGMG", width=5.5)
    for sampler, colour, marker in (("dgs", _BLUE, "o"), ("sir", _ORANGE, "s")):
        own = [row for row in rows if row["model"] == "paper" and row["sampler"] == sampler]
        sizes, times = _column(own, "units"), _column(own, "milliseconds")
        axes.plot(sizes, times, color=colour, marker=marker, ms=4, label=sampler.upper())
    axes.margins(y=0.3)
    axes.set(xlabel="units", ylabel="CPU time (ms)", ylim=(0, None))
    axes.legend(frameon=False)
    figure.savefig(file)


def parameters(rows: list[Row], fleet: Fleet, file: Path) -> None:
    figure, (left, right) = _panels(2, f"{fleet.name}: estimates by epoch", width=4.5)
    units = list(by_unit(rows).items())[:_MOST_PANELS]
    longest = max((own for _, own in units), key=len)
    left.plot(_column(longest, "time"), _column(longest, "alpha"), ".-", color=_BLUE)
    left.set(xlabel=_timed("age", fleet), ylabel="α")
    lines = [right.plot(_column(own, "time"), _column(own, "beta"), ".-")[0] for _, own in units]
    right.set(xlabel=_timed("age", fleet), ylabel="β")
    right.legend(lines, [_literal(f"unit {unit}") for unit, _ in units], frameon=False)
    figure.savefig(file)


def remaining_life(rows: list[Row], fleet: Fleet, file: Path) -> None:
    units = by_unit(rows)
    shown = list(units.items())[:_MOST_PANELS]
    some = f" ({len(shown)} of {len(units)} units)" if len(shown) < len(units) else ""
    figure, panels = _panels(len(shown), f"{fleet.name}: predicted and true RUL{some}")
    for axes, (unit, own) in zip(panels, shown, strict=True):
        time, lower, upper = (_column(own, key) for key in ("time", "lower", "upper"))
        axes.fill_between(time, lower, upper, color=_BLUE, alpha=0.2, lw=0, label="95% interval")
        axes.plot(time, _column(own, "mean"), ".-", color=_BLUE, label="predicted")
        if own[0]["truth"] is not None:
            axes.plot(time, _column(own, "truth"), "--", color=_ORANGE, label="true")
        axes.set(title=_literal(f"unit {unit}"), ylim=(0, None))
        axes.set(xlabel=_timed("age", fleet), ylabel=_timed("remaining life", fleet))
    panels[0].legend(frameon=False)
    figure.savefig(file)


def _draw_paths(axes: Axes, fleet: Fleet) -> None:
    shown = fleet.paths[:_MOST_PATHS]
    lines = [np.column_stack([path.age, fleet.value(path.distance)]) for path in shown]
    colours = [_ORANGE if path.distance.min() <= 0 else _GREY for path in shown]
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.9))
    axes.axhline(fleet.threshold, color="black", ls="--", lw=1)
    axes.annotate("threshold", (0, fleet.threshold), (0, 3), textcoords="offset points")
    axes.autoscale()
    some = f" of the first {len(shown)} lives" if len(shown) < len(fleet.paths) else ""
    axes.set(title=f"Readings{some}", xlabel=_timed("age", fleet), ylabel="value")


def _draw_reliability(axes: Axes, analysis: Analysis) -> None:
    draws, distance, level = analysis.draws, analysis.distance, analysis.settings.level
    few = Draws(draws.alpha[:2000], draws.beta[:2000], draws.effective_size)
    end = few.estimate(lambda process: process.life_quantile(0.999, distance)).upper
    times = np.linspace(0, float(end), 150)
    mean, lower, upper = few.estimate(
        lambda process: process.reliability(times[:, None], distance).T, level
    )
    label = f"{100 * level:g}% interval"
    axes.fill_between(times, lower, upper, color=_BLUE, alpha=0.2, lw=0, label=label)
    axes.plot(times, mean, color=_BLUE, label="mean")
    axes.set(title="Reliability of a new part", xlabel=_timed("age", analysis.fleet), ylabel="R")
    axes.legend(frameon=False, loc="lower left")


def _draw_remaining(axes: Axes, analysis: Analysis) -> None:
    level = analysis.settings.level
    rul = analysis.remaining_life()
    running = np.flatnonzero((rul.mean > 0) & [not path.replaced for path in analysis.worn])
    soonest = running[np.argsort(rul.mean[running])][:_MOST_BARS]
    places = np.arange(len(soonest))
    axes.hlines(places, rul.lower[soonest], rul.upper[soonest], color=_BLUE)
    axes.plot(rul.mean[soonest], places, "o", color=_BLUE, ms=4)
    axes.set_yticks(places, [_literal(analysis.worn[at].label[:24]) for at in soonest], size=7)
    axes.invert_yaxis()
    title = f"Next to fail, {100 * level:g}% intervals" if len(soonest) else "None is running"
    axes.set(title=title, xlabel=_timed("remaining life", analysis.fleet), xlim=(0, None))


def _panels(count: int, title: str, width: float = 3.7) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 4 else 3
    rows = -(-count // columns)
    figure = Figure((max(5.5, width * columns), 0.4 + 3 * rows), dpi=100, layout="constrained")
    figure.suptitle(_literal(title))
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _column(rows: list[Row], key: str) -> list[float]:
    return [row[key] for row in rows]


def _timed(label: str, fleet: Fleet) -> str:
    return f"{label} ({fleet.time_unit})" if fleet.time_unit else label


def _literal(text: str) -> str:
    """Matplotlib would read a name between dollar signs as a formula."""
    return printable(text).replace("$", r"\$")
