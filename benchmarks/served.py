"""The service: uploads through REST, PostgreSQL and Redis, and reads of the fleet."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta

from benchmarks.local import warm_times
from benchmarks.measuring import Row, require_close, seconds, side_by_side
from benchmarks.service import Service, service
from benchmarks.workload import FIRST_DAY, Work, plant_log, year_days
from pvassay.simulator import DUAL_AXIS, simulate
from pvassay_shared.store import tables

SENDERS = 4
_DAY_ROWS = 1440
_BARE_SUM = """
    SELECT plant_id, sum(net_kwh), sum(irradiation_kwh_m2), sum(daylight_h),
           sum(counted_daylight_h), sum(sunny_h), sum(delivering_h)
    FROM ledger GROUP BY plant_id
"""


def decade(quick: bool) -> list[Row]:
    ten, one = (_time_and_memory(plant_log(years * year_days(quick))) for years in (10, 1))
    return [
        Row("Ten years / one, by the workers: time", ten[0], one[0], at_most=11),
        Row("Ten years / one, by the workers: memory", ten[1], one[1], "MB", at_most=2),
    ]


def history(quick: bool) -> list[Row]:
    """Each round adds the next day to the old plant, and that day to a new one with a week."""
    stored_days, rounds = 5 * year_days(quick), 2 if quick else 15
    times = []
    with service(processes=2) as server:
        _load(server, "old", plant_log(stored_days))
        for index in range(rounds + 1):
            today = FIRST_DAY + timedelta(stored_days + index)
            _load(server, f"new-{index}", plant_log(7, today - timedelta(7)))
            log = plant_log(1, today).log.read_bytes()
            times.append([_add_day(server, name, log) for name in ("old", f"new-{index}")])
    old, new = map(statistics.median, zip(*times[1:], strict=True))
    return [Row("Adding a day to five years / to a week", old, new, at_most=1.2)]


def uploads(quick: bool) -> list[Row]:
    logs = _day_logs(_fleet_size(quick), FIRST_DAY)
    two, one = (_time_uploads(logs, processes) for processes in (2, 1))
    baseline = warm_times(quick)[1]
    return [
        Row("A day from each of 1,000 plants / the baseline", two, baseline, at_most=200),
        Row("Uploads with two worker processes / with one", len(logs) / two, len(logs) / one, "/s"),
    ]


def fleet(quick: bool) -> list[Row]:
    size = _fleet_size(quick)
    logs = _day_logs(size // 5, FIRST_DAY + timedelta(year_days(quick) + 2))
    with service(processes=2) as server, ThreadPoolExecutor(1) as background:
        _load(server, _plant_id(0), year := plant_log(year_days(quick)))
        _copy_plant(server, size)

        def read() -> dict:
            return server.client.request("GET", "/v1/fleet").json()["totals"]

        require_close(read()["plants_with_data"], size, "The fleet's count")
        require_close(read()["performance_ratio"], year.true_ratio, "The fleet")
        idle = side_by_side(
            read, lambda: server.db.execute(_BARE_SUM).fetchall(), rounds=2 if quick else 21
        )
        flow, busy = background.submit(_upload_all, server, logs), []
        while not flow.done() or len(busy) < 2:
            busy.append(seconds(read))
            time.sleep(0.1)
        flow.result()
    slow = statistics.quantiles(busy, n=20, method="inclusive")[-1]
    return [
        Row("`/v1/fleet` / the bare SQL sum", *idle, at_most=2),
        Row("`/v1/fleet` while uploads flow, 95th percentile", slow),
    ]


def _fleet_size(quick: bool) -> int:
    return 20 if quick else 1000


def _plant_id(index: int) -> str:
    return f"plant-{index:04}"


def _load(server: Service, plant_id: str, work: Work) -> float:
    """Create a plant, time its log from upload to result, and check the result."""
    server.client.request("PUT", f"/v1/plants/{plant_id}", content=work.plant.read_bytes())
    took = seconds(lambda: (server.client.upload(plant_id, work.log), server.settle(0.02)))
    ratio = server.client.performance(plant_id).period.ac.performance_ratio
    require_close(ratio.value, work.true_ratio, "The service")
    return took


def _time_and_memory(work: Work) -> tuple[float, float]:
    with service(processes=1) as server:
        server.warm_up(simulate(days=1))
        return _load(server, "plant", work), server.worker_peak_mb()


def _add_day(server: Service, plant_id: str, log: bytes) -> float:
    return seconds(lambda: (server.upload(plant_id, log), server.settle(0.003)))


def _day_logs(count: int, first: date) -> list[bytes]:
    """Give logs of one day each, no two alike."""
    sim = simulate(replace(DUAL_AXIS, timezone="+01:00"), first=first, days=count)
    return [sim.log_csv(sim.log.iloc[day * _DAY_ROWS :][:_DAY_ROWS]) for day in range(count)]


def _upload_all(server: Service, logs: list[bytes]) -> None:
    with ThreadPoolExecutor(SENDERS) as senders:
        list(senders.map(server.upload, map(_plant_id, range(len(logs))), logs))
    server.settle()


def _time_uploads(logs: list[bytes], processes: int) -> float:
    sim = simulate(replace(DUAL_AXIS, timezone="+01:00"), days=1)
    with service(processes) as server:
        server.warm_up(sim)
        for index in range(len(logs)):
            server.client.put_plant(_plant_id(index), sim.plant)
        took = seconds(lambda: _upload_all(server, logs))
        evaluated = "SELECT count(DISTINCT plant_id) FROM ledger WHERE plant_id LIKE 'plant-%'"
        require_close(server.db.execute(evaluated).fetchone()[0], len(logs), "The count of plants")
    return took


def _copy_plant(server: Service, size: int) -> None:
    """Copy the first plant's sums to the others, day after day as uploads would have left them."""
    plant, others = server.client.plant(_plant_id(0)), list(map(_plant_id, range(1, size)))
    for plant_id in others:
        server.client.put_plant(plant_id, plant)
    columns = ", ".join(each.name for each in tables.ledger.columns if each.name != "plant_id")
    server.db.execute(
        f"INSERT INTO ledger (plant_id, {columns}) "
        f"SELECT other, {columns} FROM ledger, unnest(%s::text[]) AS other ORDER BY date",
        [others],
    )
    server.db.execute("VACUUM ANALYZE")
