"""Logs through the whole service: ten years at once, and a day from each plant of a fleet."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta

from benchmarks.local import warm_times
from benchmarks.measuring import Row, peak_mb, require_close, seconds
from benchmarks.service.copies import ORIGINAL, copy_history, plant_ids
from benchmarks.service.stack import Service, processor_s, service
from benchmarks.workload import FIRST_DAY, Work, plant_log, year_days
from pvassay.simulator import DUAL_AXIS, Simulation, simulate
from pvassay_shared.timeline.civil_time import ONE_DAY, Days

SENDERS = 4
_INTO_THE_MONTH = 18  # days: an upload's cost rises through the month, and this is its mean
_DAILY = 3  # the last days of the history come in a log each, as the next one will
_NEW_DAYS = """
    SELECT count(*), sum(net_kwh) / sum(irradiation_kwh_m2)
    FROM ledger JOIN loss_days USING (plant_id, date) WHERE date = %s
"""


def decade(quick: bool) -> list[Row]:
    ten, one = (_time_and_memory(plant_log(years * year_days(quick))) for years in (10, 1))
    return [
        Row("Ten years / one, by the workers: time", ten[0], one[0], at_most=11),
        Row("Ten years / one, by the workers: memory", ten[1], one[1], "MB", at_most=2),
    ]


def fleet(quick: bool) -> list[Row]:
    """Each plant has a year behind it. Then a fifth of them send another, while someone reads."""
    ids = plant_ids(20 if quick else 1000)
    with service(processes=2) as server, ThreadPoolExecutor(1) as background:
        today = with_history(server, ids, year_days(quick) + _INTO_THE_MONTH)
        sims = [_day(today, seed) for seed in range(len(ids))]
        logs = [sim.log_csv() for sim in sims]
        before_s = processor_s()
        took = seconds(lambda: _upload_all(server, ids, logs))
        used_s = processor_s() - before_s
        _require_true(server, today, sims)

        logs = [_day(today + ONE_DAY, seed).log_csv() for seed in range(len(ids) // 5)]
        flow, reads = background.submit(_upload_all, server, ids, logs), []
        while not flow.done() or len(reads) < 2:
            reads.append(seconds(lambda: server.client.request("GET", "/v1/fleet")))
            time.sleep(0.1)
        flow.result()
    slow = statistics.quantiles(reads, n=20, method="inclusive")[-1]
    baseline = warm_times(quick)[1]
    return [
        Row(
            "A day from each of 1,000 plants / the baseline",
            took,
            baseline,
            at_most=40,
        ),
        Row("… uploads a second", len(ids) / took, unit="/s"),
        Row("… processor time of each, servers included", 1000 * used_s / len(ids), unit="ms"),
        Row("… `/v1/fleet` meanwhile, 95th percentile", slow),
    ]


def with_history(server: Service, ids: list[str], days: int) -> date:
    """Make the plants, and give the first day that they lack."""
    server.load(ORIGINAL, plant_log(days - _DAILY))
    today = FIRST_DAY + timedelta(days)
    latest = Days(today - _DAILY * ONE_DAY, today, server.client.plant(ORIGINAL).zone)
    for day in list(latest)[:-1]:
        server.upload(ORIGINAL, _day(day, 0).log_csv())
        server.settle()
    copy_history(server, ids, (latest.start_ms, latest.end_ms))
    return today


def _day(day: date, seed: int) -> Simulation:
    return simulate(replace(DUAL_AXIS, timezone="+01:00"), first=day, days=1, seed=seed)


def _upload_all(server: Service, ids: list[str], logs: list[bytes]) -> None:
    with ThreadPoolExecutor(SENDERS) as senders:
        list(senders.map(server.upload, ids, logs))
    server.settle()


def _require_true(server: Service, day: date, sims: list[Simulation]) -> None:
    plants, kwh_per_kwh_m2 = server.db.execute(_NEW_DAYS, [day]).fetchone()
    if plants != len(sims):
        raise RuntimeError(f"{plants} of {len(sims)} plants have the day, with its losses")
    net_kwh = sum(sim.truth.net_kwh for sim in sims)
    truth = net_kwh / sum(sim.truth.irradiation_kwh_m2 for sim in sims)
    require_close(kwh_per_kwh_m2, truth, "The fleet")


def _time_and_memory(work: Work) -> tuple[float, float]:
    with service(processes=1) as server:
        server.warm_up(simulate(days=1))
        pids = server.worker_pids()
        took = server.load("plant", work)
        if server.worker_pids() != pids:
            raise RuntimeError("a worker's process was replaced, and its peak memory is lost")
        return took, peak_mb(pids)
