"""What Prometheus is told. A key that is limited to some plants learns of those alone."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from prometheus_client import CollectorRegistry, Metric
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily

from pvassay_gateway.access.permissions import Caller
from pvassay_gateway.fleet import alerts
from pvassay_gateway.fleet.totals import overview, sums
from pvassay_shared.bus import backlog
from pvassay_shared.schemas.energy.alert import Blame
from pvassay_shared.schemas.job import JobState
from pvassay_shared.store import Store

_FIGURES = {
    "performance_ratio": "Net over expected energy.",
    "net_kwh": "Net energy in the counted time.",
    "expected_kwh": "The rating times the reference yield.",
    "coverage_pct": "The share of daylight that is counted.",
    "availability_pct": "The share of sunny time with output.",
}


@dataclass(frozen=True)
class Scrape:
    store: Store
    caller: Caller
    requests: CollectorRegistry
    first: dt.date | None
    """The first day of the figures. With none, they cover the whole ledger."""

    def collect(self) -> Iterator[Metric]:
        yield from self._fleet()
        yield from self._alerts()
        if self.caller.plants is None:
            yield from self._bus()
            yield from self.requests.collect()

    def _fleet(self) -> Iterator[Metric]:
        with self.store.connect() as db:
            plants = sums.read(db, self.caller, self.first, None)
        totals = overview.totals(plants)
        yield _gauge("fleet_plants", "How many plants there are.", {(): totals.plants})
        for name, meaning in _FIGURES.items():
            yield _gauge(f"fleet_{name}", meaning, {(): getattr(totals, name)})
            each = {(plant.id,): getattr(plant, name) for plant in plants}
            yield _gauge(f"plant_{name}", meaning, each, "plant")
        heard = {(p.id,): p.last_reading_ms and p.last_reading_ms / 1000 for p in plants}
        yield _gauge("plant_last_reading_timestamp_seconds", "The latest reading.", heard, "plant")

    def _alerts(self) -> Iterator[Metric]:
        found = alerts.current(self.store, self.caller)
        ongoing = Counter(alert.blame for alert in found if alert.ongoing)
        counts = {(blame.value,): ongoing[blame] for blame in Blame}
        yield _gauge("alerts", "How many alerts are ongoing.", counts, "blame")
        each = {(a.plant_id, a.code, a.blame.value, a.channel or ""): a.ongoing for a in found}
        meaning = "1 while an alert is ongoing, and 0 once it has passed."
        yield _gauge("alert", meaning, each, "plant", "code", "blame", "channel")

    def _bus(self) -> Iterator[Metric]:
        with self.store.connect() as db:
            queued, running = (
                backlog.job_counts(db, s) for s in (JobState.QUEUED, JobState.RUNNING)
            )
            stages = backlog.stage_histograms(db)
        for name, meaning, counts in [
            ("queue_depth", "Jobs that wait for a service.", queued),
            ("jobs_running", "Jobs that a service is running.", running),
        ]:
            yield _gauge(name, meaning, {(s.value,): n for s, n in counts.items()}, "service")
        seconds = HistogramMetricFamily(
            "pvassay_stage_seconds", "How long a service's stages took.", labels=["service"]
        )
        for service, (buckets, total_s) in stages.items():
            bounds = [(str(up_to_s).replace("inf", "+Inf"), runs) for up_to_s, runs in buckets]
            seconds.add_metric([service.value], bounds, total_s)
        yield seconds


def _gauge(
    name: str, meaning: str, values: Mapping[Any, float | None], *labels: str
) -> GaugeMetricFamily:
    """Make a gauge from its values by their labels. An undefined value has no sample."""
    gauge = GaugeMetricFamily(f"pvassay_{name}", meaning, labels=labels)
    for label_values, value in values.items():
        if value is not None:
            gauge.add_metric(label_values, value)
    return gauge
