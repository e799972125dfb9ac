"""The report's plots."""

import numpy as np

from ...core.wording import number, span
from . import scores
from .chart import Axis, Chart, evenly
from .earlier import AGE
from .findings import policy_name
from .line import LINE
from .policies import Ledger
from .study import Study

# Beyond these, more marks only hide one another and swell the file.
_MOST_PATHS, _MOST_POINTS = 150, 1200
_EXAMPLES = 6


def paths(study: Study) -> Chart:
    threshold = study.settings.threshold
    lives = [study.lives[place] for place in evenly(len(study.lives), _MOST_PATHS)]
    some = f"{len(lives)} of the {len(study.lives):,}" if len(lives) < len(study.lives) else "The"
    # One wild reading must not flatten every path.
    values = np.concatenate([life.value for life in lives])
    usual = np.quantile(values, [0.001, 0.999], method="nearest")
    chart = Chart(
        f"{some} lives",
        "Each life's readings by age, up to its failure or its last reading.",
        Axis.around(_titled("age", study), 0, [life.end for life in lives]),
        Axis.around("value", threshold, usual),
    )
    for life in lives:
        chart.line("faint", life.age, life.value, f"Unit {life.name}")
    chart.line("reference", [chart.x.low, chart.x.high], threshold)
    chart.label(0, threshold, f"threshold {number(threshold)}")
    running = [life for life in lives if not life.failed]
    chart.points(
        "ring",
        "main",
        [one.end for one in running],
        [one.value[-1] for one in running],
        "Last reading",
    )
    chart.points("cross", "bad", [life.end for life in lives if life.failed], threshold, "Failure")
    return chart


def against_truth(study: Study) -> list[Chart]:
    """For each model, the median against the remaining life that it turned out to be."""
    answers = study.first.answers
    rows = np.flatnonzero(answers.failed)
    if not len(rows):
        return []
    rows = rows[evenly(len(rows), _MOST_POINTS)]
    truth, charts = answers.truth[rows], []
    x = Axis.around(_titled("true remaining life", study), 0, truth)
    y = Axis(_titled("median forecast", study), 0, 1.5 * x.high)
    for model, trial in study.trials.items():
        median, held = trial.answers.ends[rows, 1], trial.answers.held()[rows]
        said = f"{model}: {held.sum()} of the {len(rows)} intervals shown held the true life."
        chart, edge = Chart(model, said, x, y), np.array([0, x.high])
        chart.band("neutral", edge, (1 - scores.ALPHA) * edge, (1 + scores.ALPHA) * edge)
        chart.points("dot", "main", truth[held], median[held], "Held")
        chart.points("cross", "bad thin", truth[~held], median[~held], "Missed")
        chart.line("reference", edge, edge)
        charts.append(chart)
    return charts


def examples(study: Study) -> list[Chart]:
    """Failed lives at even steps from the first model's worst to its best."""
    trial, answers = study.first, study.first.answers
    miss = np.minimum(np.abs(answers.ends[:, 1] - answers.truth), trial.score.typical_life)
    count = np.bincount(answers.life)
    scored = np.unique(answers.life[answers.failed])
    ranked = scored[np.argsort(-np.bincount(answers.life, miss)[scored] / count[scored])]
    charts = []
    for rank in evenly(len(ranked), _EXAMPLES):
        place = int(ranked[rank])
        life, track = study.lives[place], trial.tracks[place]
        remark = {len(ranked) - 1: ", the best", 0: ", the worst"}.get(rank, "")
        lower, median, upper = track.failure.T - life.age
        chart = Chart(
            f"Unit {life.name}{remark if len(ranked) > 1 else ''}",
            f"Forecasts of unit {life.name}, which failed at"
            f" {span(life.end, study.settings.time_unit)}.",
            Axis.around(_titled("age", study), 0, life.end),
            Axis(_titled("remaining life", study), 0, 1.7 * life.end),
        )
        chart.band("main", life.age, lower, upper)
        rival = study.trials[LINE if study.settings.gauged else AGE]
        chart.line("rival", life.age, rival.tracks[place].failure[:, 1] - life.age, "Rival")
        chart.line("main", life.age, median, "Median")
        chart.line("reference", [0, life.end], [life.end, 0])
        charts.append(chart)
    return charts


def lead_times(study: Study) -> list[Chart]:
    failed = np.flatnonzero([life.failed for life in study.lives])
    failed = failed[evenly(len(failed), _MOST_PATHS)]
    jitter = (np.arange(len(failed)) * 0.618 % 1 - 0.5) / 2
    models, charts = list(study.trials)[::-1], []
    for place, rule in enumerate(study.settings.rules if len(failed) else ()):
        chart = Chart(
            f"Warning given, where {span(rule.within, study.settings.time_unit, 6)} was asked for",
            "How long before each failure the alert first fired, by model.",
            Axis(_titled("lead time", study), -0.1 * rule.within, 3 * rule.within),
            Axis("", -0.6, len(models) - 0.4, models),
            height=70 + 36 * len(models),
        )
        chart.line("reference", rule.within, [chart.y.low, chart.y.high])
        for row, model in enumerate(models):
            lead = scores.leads(study.lives, study.trials[model].tracks, place)[failed]
            chart.points("dot", "main", lead[lead > 0], row + jitter[lead > 0], "Warned")
            chart.points("cross", "bad", 0, row + jitter[lead <= 0], "No warning")
        charts.append(chart)
    return charts


def cost_curve(study: Study) -> Chart | None:
    if not study.settings.costs:
        return None
    unplanned, fixed, advised = study.costs[:3]
    rates = [cost.cost_rate or np.nan for cost in (unplanned, fixed, advised)]
    longest = max(life.end for life in study.lives)
    chart = Chart(
        "The cost of every fixed interval",
        "The cost rate of replacing at each age, beside that of following the advice.",
        Axis.around(_titled("age at replacement", study), 0, longest),
        Axis.around("cost rate", 0, 1.15 * np.nanmax([*rates, 1.5 * rates[1]])),
    )
    best = fixed.interval or chart.x.high
    ages = np.sort(np.append(np.linspace(0, chart.x.high, 400)[1:], best))
    ledger = Ledger(study.lives, *study.settings.costs)
    chart.line("rival", ages, ledger.fixed_rates(ages), "Fixed interval", every_point=True)
    chart.points("ring", "rival", best, rates[1], "The best")
    for style, cost in (("reference", unplanned), ("main", advised)):
        if cost.cost_rate:
            chart.line(style, [0, chart.x.high], cost.cost_rate)
    chart.label(0, rates[0], policy_name(unplanned, ""))
    return chart


def _titled(title: str, study: Study) -> str:
    return f"{title} ({study.settings.time_unit})" if study.settings.time_unit else title
