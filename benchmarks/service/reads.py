"""The fleet's totals, for 10,000 plants with a year each, against the database's own sums."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from benchmarks.measuring import Row, require_close, side_by_side
from benchmarks.service.copies import ORIGINAL, copy_sums, plant_ids
from benchmarks.service.stack import Service, service
from benchmarks.workload import plant_log, year_days
from pvassay_shared.store import tables

_LOSS_SUMS = ", ".join(f"sum({name})" for name in tables.loss_days.c.keys()[2:])
_BARE_LOSSES = f"SELECT plant_id, {_LOSS_SUMS} FROM loss_days GROUP BY plant_id"
_BARE_SUM = """
    SELECT plant_id, sum(net_kwh), sum(irradiation_kwh_m2), sum(daylight_h),
           sum(counted_daylight_h), sum(sunny_h), sum(delivering_h)
    FROM ledger GROUP BY plant_id
"""


def measure(quick: bool) -> list[Row]:
    """The fleet is live: each plant's year ends today, and lacks a day."""
    today, days = datetime.now(UTC).date(), year_days(quick)
    size, year = 20 if quick else 10_000, plant_log(days, today - timedelta(days - 1))
    with service(processes=1) as server:
        server.load(ORIGINAL, year)
        server.db.execute("DELETE FROM ledger WHERE date = %s", [today - timedelta(5)])
        copy_sums(server, plant_ids(size - 1))
        fleet, losses = _reader(server, "/v1/fleet"), _reader(server, "/v1/fleet/losses")
        totals = fleet()["totals"]
        require_close(totals["plants_with_data"], size, "The fleet's count")
        require_close(totals["performance_ratio"], year.true_ratio, "The fleet")
        require_close(losses()["plants"], size, "The count of the fleet's losses")
        times = [
            side_by_side(read, lambda sql=sql: server.db.execute(sql).fetchall(), rounds=5)
            for read, sql in ((fleet, _BARE_SUM), (losses, _BARE_LOSSES))
        ]
    return [
        Row("`/v1/fleet` for 10,000 plants / the bare SQL sum", *times[0], at_most=3),
        Row("`/v1/fleet/losses` for them / its bare SQL sum", *times[1], at_most=3),
    ]


def _reader(server: Service, path: str) -> Callable[[], dict]:
    return lambda: server.client.request("GET", path).json()
