"""The service: uploads through REST, PostgreSQL and Redis, and reads of the fleet."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from benchmarks.local import warm_times
from benchmarks.measuring import Row, peak_mb, require_close, seconds, side_by_side
from benchmarks.service import Service, processor_s, service
from benchmarks.workload import FIRST_DAY, Work, plant_log, year_days
from pvassay.simulator import DUAL_AXIS, Simulation, simulate
from pvassay_shared.store import tables

SENDERS = 4
_WEEK = 7
_DAY_ROWS = 1440
_LOSS_SUMS = ", ".join(f"sum({name})" for name in tables.loss_days.c.keys()[2:])
_BARE_LOSSES = f"SELECT plant_id, {_LOSS_SUMS} FROM loss_days GROUP BY plant_id"
_BARE_SUM = """
    SELECT plant_id, sum(net_kwh), sum(irradiation_kwh_m2), sum(daylight_h),
           sum(counted_daylight_h), sum(sunny_h), sum(delivering_h)
    FROM ledger GROUP BY plant_id
"""
_FLEET_RESULT = """
    SELECT count(DISTINCT plant_id), sum(net_kwh) / sum(irradiation_kwh_m2)
    FROM ledger WHERE plant_id LIKE 'plant-%'
"""


class DayLogs(NamedTuple):
    sim: Simulation
    logs: list[bytes]


def decade(quick: bool) -> list[Row]:
    ten, one = (_time_and_memory(plant_log(years * year_days(quick))) for years in (10, 1))
    return [
        Row("Ten years / one, by the workers: time", ten[0], one[0], at_most=11),
        Row("Ten years / one, by the workers: memory", ten[1], one[1], "MB", at_most=2),
    ]


def history(quick: bool) -> list[Row]:
    """Each round adds the next day to the old plant, and that day to a new one with a week.

    Both got their last week in the same daily logs, so they differ only in what came before it.
    """
    stored_days, rounds = 5 * year_days(quick), 2 if quick else 21
    bulk = plant_log(stored_days - _WEEK)
    daily = _day_logs(_WEEK + rounds + 1, FIRST_DAY + timedelta(stored_days - _WEEK)).logs
    times = []
    with service(processes=2) as server:
        _load(server, "old", bulk)
        for log in daily[:_WEEK]:
            _add_day(server, "old", log)
        for index, log in enumerate(daily[_WEEK:]):
            new = f"new-{index}"
            server.client.put_plant(new, server.client.plant("old"))
            for earlier in daily[index : index + _WEEK]:
                _add_day(server, new, earlier)
            times.append([_add_day(server, plant_id, log) for plant_id in ("old", new)])
    medians = map(statistics.median, zip(*times[1:], strict=True))
    return [Row("Adding a day to five years / to a week", *medians, at_most=1.2)]


def uploads(quick: bool) -> list[Row]:
    day_logs = _day_logs(count := _fleet_size(quick), FIRST_DAY)
    (two_s, used_s), (one_s, _) = (_time_uploads(day_logs, processes) for processes in (2, 1))
    baseline = warm_times(quick)[1]
    return [
        Row("A day from each of 1,000 plants / the baseline", two_s, baseline, at_most=200),
        Row("Uploads with two worker processes / with one", count / two_s, count / one_s, "/s"),
        Row("Processor time of an upload, servers included", 1000 * used_s / count, unit="ms"),
    ]


def fleet(quick: bool) -> list[Row]:
    size = _fleet_size(quick)
    logs = _day_logs(size // 5, FIRST_DAY + timedelta(year_days(quick) + 2)).logs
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

        def read_losses() -> dict:
            return server.client.request("GET", "/v1/fleet/losses").json()

        require_close(read_losses()["plants"], size, "The count of the fleet's losses")
        losses = side_by_side(
            read_losses,
            lambda: server.db.execute(_BARE_LOSSES).fetchall(),
            rounds=2 if quick else 21,
        )
        flow, busy = background.submit(_upload_all, server, logs), []
        while not flow.done() or len(busy) < 2:
            busy.append(seconds(read))
            time.sleep(0.1)
        flow.result()
    slow = statistics.quantiles(busy, n=20, method="inclusive")[-1]
    return [
        Row("`/v1/fleet` / the bare SQL sum", *idle, at_most=2),
        Row("`/v1/fleet/losses` / its bare SQL sum", *losses, at_most=2),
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
        pids = server.worker_pids()
        took = _load(server, "plant", work)
        if server.worker_pids() != pids:
            raise RuntimeError("a worker's process was replaced, and its peak memory is lost")
        return took, peak_mb(pids)


def _add_day(server: Service, plant_id: str, log: bytes) -> float:
    return seconds(lambda: (server.upload(plant_id, log), server.settle(0.003)))


def _day_logs(count: int, first: date) -> DayLogs:
    """Give logs of one day each, no two alike."""
    sim = simulate(replace(DUAL_AXIS, timezone="+01:00"), first=first, days=count)
    days = (sim.log.iloc[day * _DAY_ROWS :][:_DAY_ROWS] for day in range(count))
    return DayLogs(sim, [*map(sim.log_csv, days)])


def _upload_all(server: Service, logs: list[bytes]) -> None:
    with ThreadPoolExecutor(SENDERS) as senders:
        list(senders.map(server.upload, map(_plant_id, range(len(logs))), logs))
    server.settle()


def _time_uploads(day_logs: DayLogs, processes: int) -> tuple[float, float]:
    """Give the time on the clock, and on the processors."""
    sim, logs = day_logs
    with service(processes) as server:
        server.warm_up(simulate(days=1))
        for index in range(len(logs)):
            server.client.put_plant(_plant_id(index), sim.plant)
        before_s = processor_s()
        took = seconds(lambda: _upload_all(server, logs))
        used_s = processor_s() - before_s
        plants, kwh_per_kwh_m2 = server.db.execute(_FLEET_RESULT).fetchone()
    if plants != len(logs):
        raise RuntimeError(f"{plants} of {len(logs)} plants were evaluated")
    ratio = kwh_per_kwh_m2 / (sim.plant.rated_power_w / 1000)
    require_close(ratio, sim.truth.performance_ratio, "The fleet")
    return took, used_s


def _copy_plant(server: Service, size: int) -> None:
    """Copy the first plant's sums to the others, day after day as uploads would have left them."""
    plant, others = server.client.plant(_plant_id(0)), list(map(_plant_id, range(1, size)))
    for plant_id in others:
        server.client.put_plant(plant_id, plant)
    for table in (tables.ledger, tables.loss_days):
        columns = ", ".join(each.name for each in table.columns if each.name != "plant_id")
        server.db.execute(
            f"INSERT INTO {table.name} (plant_id, {columns}) SELECT other, {columns} "
            f"FROM {table.name}, unnest(%s::text[]) AS other ORDER BY date",
            [others],
        )
    server.db.execute("VACUUM ANALYZE")
