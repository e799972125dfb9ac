"""A study in words and table cells, the same for the terminal and the report."""

from dataclasses import dataclass

from ...core.wording import number, percent, span
from . import scores
from .earlier import AGE, SIMILAR
from .line import LINE
from .policies import FIXED_INTERVAL, RUN_TO_FAILURE, Cost
from .study import BLIND, RIVALS, Score, Study

# Fewer failures than this say little about any model.
_FEW_FAILURES = 10
_TOLERATED_SHORTFALL = 0.05
_RIVAL_LEGENDS = {
    LINE: "a straight line through the newer half of each life's readings.",
    AGE: "age alone, by a Weibull law of the lives known at the time.",
    SIMILAR: "what was left to the failed lives that got as worn at about the same age.",
}
_RIVAL_NAMES = {LINE: "a straight line", AGE: "age alone", SIMILAR: "similar lives"}


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    legend: list[str]


def overview(study: Study) -> str:
    score, settings = study.first.score, study.settings
    broke = any(
        life.failed and settings.sign * (settings.threshold - life.value[-1]) > 0
        for life in study.lives
    )
    ended = f"reached the threshold of {number(settings.threshold)}{' or broke' if broke else ''}"
    return (
        f"{score.lives:,} lives, of which {score.failures:,}"
        f" {ended if settings.gauged else 'broke down'}. A typical life lasts"
        f" {'' if _median_is_known(study) else 'over '}{span(score.typical_life, score.time_unit)}."
        f" Each model is judged on the same {score.forecasts:,} forecasts."
    )


def verdict(study: Study) -> str:
    ranked = sorted((trial.score for trial in study.trials.values()), key=_loss)
    best = next(score for score in ranked if score.model not in RIVALS)
    rival = next(score for score in ranked if score.model in RIVALS)
    if not best.failures:
        return "No life reached the threshold, so the scores only show who expected it too soon."
    name = _RIVAL_NAMES[rival.model]
    if _loss(rival) <= _loss(best):
        text = f"No model beats {name} here. The best is {best.model}."
    else:
        text = (
            f"The best score is that of {best.model}, {1 - _loss(best) / _loss(rival):.0%} below"
            f" that of the best simple rival, {name}."
        )
    if best.coverage:
        text += f" Its {percent(best.level)} intervals held {best.coverage.inside:.0%} of the time"
        too_few = best.coverage.inside_range[1] < best.level - _TOLERATED_SHORTFALL
        text += ", too seldom to rely on." if too_few else "."
    return text + _saving(study, best.model)


def conditions(study: Study) -> list[str]:
    """What knowing the conditions was worth, and what each one does."""
    score = study.first.score
    blind = study.trials.get(BLIND.format(score.model))
    if not blind:
        return []
    change = round(_loss(score) / _loss(blind.score) - 1, 2) if _loss(blind.score) else 0
    worth = f"{abs(change):.0%} {'worse' if change > 0 else 'better'}" if change else "no better"
    lead = f"With its conditions, {score.model} scores {worth} than without."
    return [lead, *(effect.text for effect in study.effects)]


def _saving(study: Study, model: str) -> str:
    advised = next((cost.cost_rate for cost in study.costs if cost.model == model), None)
    if not (advised and (fixed := study.costs[1].cost_rate)):
        return ""
    change = round(advised / fixed - 1, 2)
    amount = (
        f"{abs(change):.0%} {'more' if change > 0 else 'less'} than" if change else "as much as"
    )
    return f" Following its advice would have cost {amount} the best fixed interval."


def cautions(study: Study) -> list[str]:
    score, notes = study.first.score, []
    if 0 < score.failures < _FEW_FAILURES:
        notes.append(
            f"Only {score.failures} of the lives failed, so take these figures as rough."
            + " A threshold that more units reached makes a firmer test." * study.settings.gauged
        )
    if not study.settings.gauged:
        notes.append("Scores count from the third failure on: before it, signals give no forecast.")
    if study.left_out:
        notes.append(
            f"Left out: {study.left_out:,} of the file's lives, with a single reading or first"
            " seen past the threshold."
        )
    if _side_by_side(study):
        notes.append(
            "All of these lives began before the first failure, so this tests a new fleet. Later"
            " parts are forecast with what these have taught, and age and similar do better then."
        )
    if back := sum(life.came_back for life in study.lives):
        notes.append(
            f"{back} of the failures later read as good again. If those were spikes, add"
            " --confirm 3; if the parts were replaced, add --auto-replace or a life column."
        )
    for model, trial in study.trials.items():
        if trial.problem:
            notes.append(f"With {model}: {trial.problem}")
        if missing := trial.score.missing:
            notes.append(f'{model} gave no forecast {missing:,} times; each counts as "fails now".')
    return notes


def forecast_table(study: Study) -> Table:
    level, unit = percent(study.settings.level), _in_unit(study)
    return Table(
        "Forecasts",
        ["model", "score", "coverage", "90% range", "early", "late", "α-λ", f"horizon{unit}"],
        [_forecast_row(trial.score) for trial in study.trials.values()],
        [
            "score: weighted interval score, in % of a typical life. Lower is better.",
            f"coverage: failures inside their {level} interval; early ones came before it, late"
            " ones after.",
            "90% range: how far the coverage could be off, given the number of lives.",
            f"α-λ: lives whose median, at half of their life, was within {scores.ALPHA:.0%} of the"
            " time truly left.",
            f"horizon: how long before failure the median settled within {scores.HORIZON_BAND:.0%}"
            " of the true life.",
            *(f"{name}: {text}" for name, text in _RIVAL_LEGENDS.items() if name in study.trials),
        ],
    )


def alert_tables(study: Study) -> list[Table]:
    unit, tables = _in_unit(study), []
    for place, rule in enumerate(study.settings.rules):
        window = span(rule.within, study.settings.time_unit, 6)
        too_long = span(scores.PREMATURE * rule.within, study.settings.time_unit, 6)
        rows = [_alert_row(name, one.score.alerts[place]) for name, one in study.trials.items()]
        tables.append(
            Table(
                f"Alerts when failure within {window} is as likely as not",
                ["model", "warned", "missed", f"median lead{unit}", "shortest", "premature"],
                rows,
                [
                    "lead: the time from a part's first alert to its failure.",
                    f"premature: the part went on for more than {too_long} after its first alert.",
                ],
            )
        )
    return tables


def cost_table(study: Study) -> Table | None:
    settings = study.settings
    if not settings.costs:
        return None
    planned, unplanned = (number(cost) for cost in settings.costs)
    per = f"cost per {settings.time_unit}" if settings.time_unit else "cost rate"
    legend = [
        "The fixed interval is the best one, chosen with hindsight. The advice had none.",
        "service: how long a part stayed in place, on average.",
    ]
    if any(cost.unfinished for cost in study.costs):
        legend.append("open: still in place at its last reading, and charged as planned there.")
    return Table(
        f"Replacement, at {planned} if planned and {unplanned} on failure",
        ["policy", per, "vs fixed", "planned", "failed", "open", f"service{_in_unit(study)}"],
        [_cost_row(cost, study.costs[1], settings.time_unit) for cost in study.costs],
        legend,
    )


def policy_name(cost: Cost, time_unit: str) -> str:
    if cost.policy == RUN_TO_FAILURE:
        return "run to failure"
    if cost.policy == FIXED_INTERVAL:
        return (
            f"fixed at {span(cost.interval, time_unit)}" if cost.interval else "fixed (none pays)"
        )
    return f"advice of {cost.model}"


def _forecast_row(score: Score) -> list[str]:
    shares = ["-"] * 4
    if held := score.coverage:
        low, high = held.inside_range
        spread = f"{100 * low:.0f}–{high:.0%}"
        shares = [f"{held.inside:.0%}", spread, f"{held.early:.0%}", f"{held.late:.0%}"]
    halfway = [f"{one.accurate:.0%}" for one in score.alpha_lambda if one.at == 0.5] or ["-"]
    loss = f"{100 * score.interval_score:.2f}"
    return [score.model, loss, *shares, *halfway, _figure(score.prognostic_horizon)]


def _alert_row(model: str, alerts: scores.Warnings) -> list[str]:
    lead = _figure(alerts.median_lead), _figure(alerts.shortest_lead)
    return [model, str(alerts.warned), str(alerts.missed), *lead, str(alerts.premature)]


def _cost_row(cost: Cost, fixed: Cost, time_unit: str) -> list[str]:
    change = "-"
    if cost is not fixed and cost.cost_rate and fixed.cost_rate:
        change = f"{cost.cost_rate / fixed.cost_rate - 1:+.0%}"
    counts = map(str, (cost.planned, cost.failures, cost.unfinished))
    rate, service = _figure(cost.cost_rate), _figure(cost.mean_service)
    return [policy_name(cost, time_unit), rate, change, *counts, service]


def _side_by_side(study: Study) -> bool:
    scale, lives = study.settings.time_scale, study.lives
    failures = [life.start + life.end * scale for life in lives if life.failed]
    first_parts = len({life.unit for life in lives}) == len(lives) > 1
    return first_parts and bool(failures) and max(life.start for life in lives) < min(failures)


def _median_is_known(study: Study) -> bool:
    return any(life.failed and life.end == study.first.score.typical_life for life in study.lives)


def _loss(score: Score) -> float:
    return score.interval_score


def _figure(value: float | None) -> str:
    return "-" if value is None else number(value, 3)


def _in_unit(study: Study) -> str:
    return f" ({study.settings.time_unit})" if study.settings.time_unit else ""
