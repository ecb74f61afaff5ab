"""Five-minute pushes to a plant of 200 inverters: one with five years stored, one with a week."""

import statistics
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import pandas as pd

from benchmarks.measuring import Row, require_close, seconds
from benchmarks.service.stack import Service, processor_s, service
from benchmarks.workload import year_days
from pvassay.simulator.utility import Instruments, UtilityDesign, simulate_utility
from pvassay_shared.schemas.contracts.contract_file import Contract

_TODAY = date(2024, 1, 18)  # a push's cost rises through the month, and this is its mean
_WEEK, _STEP_MIN, _TIMED = 7, 5, 12
_DAY_ROWS = 24 * 60 // _STEP_MIN
_CONTRACT = Contract(
    start=_TODAY - timedelta(182), guarantees=[{"metric": "performance_ratio", "at_least": 0.75}]
)
_TODAYS_KWH = "SELECT net_kwh FROM ledger WHERE plant_id = %s AND date = %s"


def measure(quick: bool) -> list[Row]:
    """Both plants are pushed the same morning in turn, and its last hours are timed."""
    with service(processes=2) as server:
        morning = list(with_history(server, quick))[-3 * _TIMED if quick else 0 :]
        costs = [[_cost(server, own, row) for own in ("old", "new")] for row in morning[:-_TIMED]]
        server.client.put_contract("old", _CONTRACT)
        server.settle()
        guaranteed = [_cost(server, "old", row) for row in morning[-_TIMED:]]
        [kwh] = server.db.execute(_TODAYS_KWH, ["old", _TODAY]).fetchone()
    require_close(kwh, sum(row["meter"] for row in morning) * _STEP_MIN / 60, "The pushes")
    old, new = zip(*costs[-2 * _TIMED :], strict=True)
    times = [statistics.median(took for took, _ in own) for own in (old, new)]
    plain_s, guaranteed_s = (statistics.mean(used for _, used in own) for own in (old, guaranteed))
    return [
        Row("A push of 200 inverters to five years / to a week", *times, at_most=1.2),
        Row("… its processor time, servers included", 1000 * plain_s, unit="ms"),
        Row("… such plants that one core keeps up with", 60 * _STEP_MIN / plain_s, unit=""),
        Row("… with a yearly guarantee, in mid-year", 60 * _STEP_MIN / guaranteed_s, unit=""),
    ]


def with_history(server: Service, quick: bool) -> Iterator[dict[str, Any]]:
    """Make the two plants, and give today's rows until noon.

    The years come as quarter-hours, which leave a ledger of the same size in a third of the time.
    """
    design = UtilityDesign(ratings_w=(250_000,) * (20 if quick else 200))
    fine = replace(design, instruments=Instruments(interval_min=_STEP_MIN, gaps=0))
    first, year = _TODAY - timedelta(_WEEK), year_days(quick)
    week = simulate_utility(fine, first=first, days=_WEEK + 1)
    years = simulate_utility(design, first=first - timedelta(5 * year), days=5 * year)
    for plant_id in ("old", "new"):
        server.client.put_plant(plant_id, week.plant)
    server.upload("old", years.log_csv())
    for start in range(0, _WEEK * _DAY_ROWS, _DAY_ROWS):
        for plant_id in ("old", "new"):
            server.upload(plant_id, week.log_csv(week.log.iloc[start:][:_DAY_ROWS]))
    server.settle()
    server.db.execute("VACUUM ANALYZE")
    for row in week.log.iloc[_WEEK * _DAY_ROWS :][: _DAY_ROWS // 2].to_dict("records"):
        yield {name: cell for name, cell in row.items() if pd.notna(cell)} | {
            "timestamp": row["timestamp"].isoformat()
        }


def _cost(server: Service, plant_id: str, row: dict[str, Any]) -> tuple[float, float]:
    """Push a row, and time it to its job's end: on the clock, and on the processors."""

    def push() -> None:
        server.client.request("POST", f"/v1/plants/{plant_id}/readings", json=[row])
        server.settle(0.005)

    before_s = processor_s()
    return seconds(push), processor_s() - before_s
