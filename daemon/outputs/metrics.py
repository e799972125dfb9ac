"""What the daemon counts, for Prometheus."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

_SECONDS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self.readings = self._counter("readings", "Readings accepted and committed.")
        self.skipped = self._counter("readings_skipped", "Readings no newer than the last.")
        self.rejected = self._counter("rejected", "Messages or readings refused.", "reason")
        self.alerts = self._counter("alerts", "Alerts that fired or resolved.", "name", "status")
        self.refused = self._counter("publishes_refused", "Publishes that the broker refused.")
        self.failures = self._counter("failures", "Times that the fleet had to pause.", "part")
        self.undelivered = self._counter("delivery_failures", "Failed alert deliveries.", "sink")
        self.dropped = self._counter("alerts_dropped", "Alerts given up undelivered.", "sink")
        self.sessions_lost = self._counter("sessions_lost", "Sessions that the broker forgot.")
        self.commit_seconds = self._histogram("commit_seconds", "Time to commit.")
        self.epoch_seconds = self._histogram("epoch_seconds", "Time to fit and forecast.")
        self.outbox = Gauge(
            "wearcast_outbox_depth",
            "Alerts not yet delivered.",
            ["fleet", "sink"],
            registry=self.registry,
        )
        self.broker_drops = Gauge(
            "wearcast_broker_dropped_messages",
            "Messages that the broker has dropped since it started, for any client.",
            ["broker"],
            registry=self.registry,
        )
        self.config_refused = Gauge(
            "wearcast_config_refused", "1 if the last reload was refused.", registry=self.registry
        )

    def expect(self, fleet: str) -> None:
        """Start the counts at zero, or Prometheus would miss their first increase."""
        self.readings.labels(fleet)
        self.refused.labels(fleet)
        self.sessions_lost.labels(fleet)
        for part in ("broker", "database", "config", "internal"):
            self.failures.labels(fleet, part)

    def forget_outbox(self, fleet: str) -> None:
        """Only a fleet's owner knows its depth."""
        for family in self.outbox.collect():
            for sample in family.samples:
                if sample.labels["fleet"] == fleet:
                    self.outbox.remove(fleet, sample.labels["sink"])

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"wearcast_{name}", text, ["fleet", *labels], registry=self.registry)

    def _histogram(self, name: str, text: str) -> Histogram:
        return Histogram(
            f"wearcast_{name}", text, ["fleet"], buckets=_SECONDS, registry=self.registry
        )
