"""Simulated plants of many inverters: speed, memory, and how truly their faults are told."""

import json
import sys
from collections.abc import Callable
from datetime import date
from functools import cache
from pathlib import Path

from pyarrow import csv

import pvassay
from benchmarks.measuring import PVASSAY, WITH_PEAK_KIB, Row, require_close, run, side_by_side
from benchmarks.workload import scratch, year_days
from pvassay.simulator.utility import (
    Instruments,
    Troubles,
    UtilityDesign,
    UtilitySimulation,
    simulate_utility,
)
from tests.support.utility_plant import settled_shares

_NO_GRID = {"curtailments": 0, "grid_outages": 0}


def _simulated(
    count: int, quick: bool, troubles: Troubles, meter: bool, seed: int = 0
) -> UtilitySimulation:
    design = UtilityDesign(
        ratings_w=(250_000,) * (min(count, 20) if quick else count),
        troubles=troubles,
        instruments=Instruments(meter=meter, gaps=0),
    )
    return simulate_utility(design, first=date(2023, 1, 1), days=year_days(quick), seed=seed)


@cache
def _unmetered(count: int, quick: bool) -> tuple[Path, Path, float]:
    sim = _simulated(count, quick, Troubles(silent_share=0, **_NO_GRID), meter=False)
    files = sim.write(Path(scratch().name) / f"{count} inverters")
    gross_kwh = sim.truth.delivered_kwh + sim.truth.lost_kwh["parasitic"]
    return files.plant, files.log, gross_kwh / sim.truth.reference_kwh


def speed(quick: bool) -> list[Row]:
    plant, log, truth = _unmetered(200, quick)
    period = pvassay.evaluate(plant, log).period
    times = side_by_side(
        lambda: pvassay.evaluate(plant, log), lambda: csv.read_csv(log), rounds=1 if quick else 7
    )
    error_pct = 100 * abs(period.ac.performance_ratio.value / truth - 1)
    return [
        Row("A year of 200 inverters / pyarrow's bare parse", *times, at_most=4),
        Row("Its ratio's error / the most allowed", error_pct, 0.2, "%", at_most=1),
        Row(
            "Its daylight left out / the most allowed", 100 - period.coverage_pct, 3, "%", at_most=1
        ),
    ]


def scaling(quick: bool) -> list[Row]:
    large, small = (_unmetered(count, quick) for count in (1000, 100))

    def evaluating(plant: Path, log: Path, truth: float) -> Callable[[], None]:
        return lambda: require_close(
            pvassay.evaluate(plant, log).period.ac.performance_ratio.value, truth, "pvassay"
        )

    times = side_by_side(evaluating(*large), evaluating(*small), rounds=1 if quick else 3)
    return [Row("A year of 1,000 inverters / of 100", *times, at_most=11)]


def memory(quick: bool) -> list[Row]:
    plant, log, truth = _unmetered(1000, quick)
    printed = run(sys.executable, "-c", WITH_PEAK_KIB, *PVASSAY, "evaluate", plant, log, "--json")
    result, peak_kib = printed.rstrip().rsplit("\n", 1)
    ratio = json.loads(result)["period"]["ac"]["performance_ratio"]["value"]
    require_close(ratio, truth, "The command")
    return [Row("A year of 1,000 inverters: memory", int(peak_kib) / 1024, 2048, "MiB", at_most=1)]


def settling(quick: bool) -> list[Row]:
    """Each is the mean of three plant-years."""
    rows, troubles = [], Troubles(outages=3, silent_share=1, lost_signals=4, **_NO_GRID)
    for count in (20, 200):
        sims = (_simulated(count, quick, troubles, True, seed) for seed in (11, 12, 13))
        shares = [settled_shares(sim, pvassay.evaluate(sim.plant, sim.log)) for sim in sims]
        rows += (
            Row(
                f"Silent daylight of {count} inverters: {name}", 100 * sum(own) / len(own), unit="%"
            )
            for name, own in zip(
                ("right", "wrong", "unknown"), zip(*shares, strict=True), strict=True
            )
        )
    return rows
