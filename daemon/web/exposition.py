"""`/metrics`: the daemon's counters, and gauges read off its fleets at each scrape."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan

import numpy as np
from prometheus_client import Metric, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily

from prognostics.types import Floats

from .. import __version__
from ..core.fleet import Fleet
from ..core.messages import Summary
from ..core.settings import Settings
from ..core.wording import number
from .health import Readiness, readiness
from .service import Service

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_ENDS = ("lower", "median", "upper")
GAUGES = {
    "build_info": ("The running version.", "version"),
    "fleet_ready": ("1 while the fleet takes readings or stands by.", "fleet"),
    "fleet_standby": ("1 while another daemon serves the fleet.", "fleet"),
    "units": ("Units by state.", "fleet", "state"),
    "epochs_closed": ("Epochs that the fleet has closed.", "fleet"),
    "finished_lives": ("Lives that ended by replacement or retirement.", "fleet"),
    "alerts_firing": ("Alerts that are firing.", "fleet"),
    "model_health": ("1 for the model's present health.", "fleet", "status"),
    "interval_level": ("The share of outcomes that the intervals are meant to hold.", "fleet"),
    "record_checked": ("Recent outcomes checked against their interval.", "fleet", "outcome"),
    "record_inside_ratio": ("The share of those inside their interval.", "fleet", "outcome"),
    "expected_failures": ("Failures to expect within a horizon.", "fleet", "within"),
    "spares_needed": ("Spares that cover a horizon at the service level.", "fleet", "within"),
    "unit_value": ("The newest reading, or else the health index.", "fleet", "unit"),
    "unit_remaining_life": ("Remaining life in the fleet's time_unit.", "fleet", "unit", "bound"),
    "unit_failure_probability": ("P(failure within a horizon).", "fleet", "unit", "within"),
}

Sample = tuple[str, tuple[str, ...], float]
"""A gauge's name, its labels' values, and its own."""


@dataclass(frozen=True)
class _UnitColumns:
    """Copies, which a thread may read."""

    settings: Settings
    names: list[str]
    retired: list[bool]
    value: Floats
    ends: Floats
    p_fail: Floats

    @classmethod
    def of(cls, fleet: Fleet) -> "_UnitColumns":
        table, horizons = fleet.units.all, len(fleet.settings.horizons)
        failed = table.failed[:, None]
        return cls(
            fleet.settings,
            fleet.units.names.copy(),
            table.retired.tolist(),
            fleet.view.values(),
            np.where(failed, 0.0, np.column_stack([table.records[end] for end in _ENDS])),
            np.where(failed, 1.0, table.p_fail[:, :horizons].astype(float).round(6)),
        )

    def samples(self) -> Iterator[Sample]:
        fleet, horizons = self.settings.name, [number(h, 10) for h in self.settings.horizons]
        for row, unit in enumerate(self.names):
            if self.retired[row] or isnan(self.value[row]):
                continue
            yield "unit_value", (fleet, unit), self.value[row]
            if not isnan(self.ends[row, 1]):
                for bound, life in zip(_ENDS, self.ends[row].tolist(), strict=True):
                    yield "unit_remaining_life", (fleet, unit, bound), life
                for within, chance in zip(horizons, self.p_fail[row].tolist(), strict=True):
                    yield "unit_failure_probability", (fleet, unit, within), chance


@dataclass(frozen=True)
class _Scrape:
    service: Service
    samples: list[Sample]
    units: list[_UnitColumns]

    def collect(self) -> Iterator[Metric]:
        for metric in self.service.metrics.registry.collect():
            metric.samples = [s for s in metric.samples if not s.name.endswith("_created")]
            yield metric
        yield from ProcessCollector(namespace="wearcast", registry=None).collect()
        gauges = {
            name: GaugeMetricFamily(f"wearcast_{name}", text, labels=labels)
            for name, (text, *labels) in GAUGES.items()
        }
        for samples in (self.samples, *(columns.samples() for columns in self.units)):
            for name, labels, value in samples:
                gauges[name].add_metric(labels, value)
        yield from (gauge for gauge in gauges.values() if gauge.samples)


async def exposition(service: Service, *, per_unit: bool) -> bytes:
    """A fleet's own gauges come only from the daemon that serves it, so sums count it once."""
    scrape = _Scrape(service, [("build_info", (__version__,), 1)], [])
    for name in service.config.fleets:
        scrape.samples.extend(_readiness_samples(name, readiness(service, name)))
        if fleet := service.live(name):
            scrape.samples.extend(_summary_samples(fleet.summary()))
            scrape.samples.append(("alerts_firing", (name,), len(fleet.alerts.firing)))
            if per_unit:
                scrape.units.append(_UnitColumns.of(fleet))
    return await asyncio.to_thread(generate_latest, scrape)


def _readiness_samples(fleet: str, state: Readiness) -> Iterator[Sample]:
    yield "fleet_ready", (fleet,), state.ready
    yield "fleet_standby", (fleet,), state.standby


def _summary_samples(summary: Summary) -> Iterator[Sample]:
    fleet, record = summary.fleet, summary.record
    for state, count in summary.states.items():
        yield "units", (fleet, state), count
    yield "epochs_closed", (fleet,), summary.epoch
    yield "finished_lives", (fleet,), summary.finished_lives
    yield "model_health", (fleet, summary.health.status), 1
    for failures in summary.failures:
        horizon = (fleet, number(failures.within, 10))
        yield "expected_failures", horizon, failures.expected
        yield "spares_needed", horizon, failures.spares
    yield "interval_level", (fleet,), record.level
    for outcome, tally in (("readings", record.readings), ("lives", record.lives)):
        yield "record_checked", (fleet, outcome), tally.checked
        if tally.inside is not None:
            yield "record_inside_ratio", (fleet, outcome), tally.inside
