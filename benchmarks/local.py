"""The function and the command, with no server."""

import json
import sys
from functools import cache
from pathlib import Path

import pvassay
from benchmarks import baseline
from benchmarks.measuring import (
    PVASSAY,
    WITH_PEAK_KIB,
    Row,
    require_close,
    run,
    seconds,
    side_by_side,
)
from benchmarks.workload import Work, plant_log, year_days


@cache
def warm_times(quick: bool) -> list[float]:
    """Time pvassay and the baseline on a plant-year, each already imported."""
    year = plant_log(year_days(quick))

    def ours() -> None:
        ratio = pvassay.evaluate(year.plant, year.log).period.ac.performance_ratio.value
        require_close(ratio, year.true_ratio, "pvassay")

    def theirs() -> None:
        require_close(baseline.evaluate(year.plant, year.log), year.true_ratio, "The baseline")

    return side_by_side(ours, theirs, rounds=1 if quick else 21)


def function(quick: bool) -> list[Row]:
    return [Row("`pvassay.evaluate`, warm / the baseline", *warm_times(quick), at_most=0.333)]


def command(quick: bool) -> list[Row]:
    year = plant_log(year_days(quick))
    times = side_by_side(
        lambda: run(*PVASSAY, "evaluate", year.plant, year.log),
        lambda: run(sys.executable, Path(baseline.__file__), year.plant, year.log),
        rounds=1 if quick else 5,
    )
    return [Row("The whole command / the baseline as a script", *times, at_most=1)]


def start_up(quick: bool) -> list[Row]:
    times = side_by_side(
        lambda: run(*PVASSAY, "--help"),
        lambda: run(sys.executable, "-c", "import typer"),
        rounds=1 if quick else 21,
    )
    return [Row("`pvassay --help` / importing typer", *times, at_most=2)]


def decade(quick: bool) -> list[Row]:
    logs = [plant_log(years * year_days(quick)) for years in (10, 1)]
    rounds = [[_time_and_memory(work) for work in logs] for _ in range(1 if quick else 3)]
    ten, one = (sorted(own)[len(own) // 2] for own in zip(*rounds, strict=True))
    return [
        Row("Ten years / one, by the command: time", ten[0], one[0], at_most=11),
        Row("Ten years / one, by the command: memory", ten[1], one[1], "MB", at_most=2),
    ]


def _time_and_memory(work: Work) -> tuple[float, float]:
    printed = []
    evaluate = (*PVASSAY, "evaluate", work.plant, work.log, "--json")
    took = seconds(lambda: printed.append(run(sys.executable, "-c", WITH_PEAK_KIB, *evaluate)))
    result, peak_kib = printed[0].rstrip().rsplit("\n", 1)
    ratio = json.loads(result)["period"]["ac"]["performance_ratio"]["value"]
    require_close(ratio, work.true_ratio, "The command")
    return took, int(peak_kib) * 1024 / 1e6
