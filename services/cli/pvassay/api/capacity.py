"""The capacity test: the pipeline's stages, run in one process."""

from collections.abc import Iterable, Sequence
from datetime import date

from pvassay.api.budget import read_model
from pvassay.api.energy import ledger, refuse_wrong_set_up
from pvassay.api.inputs import Document, File, as_model, as_source, as_sources
from pvassay_energy_integration.averaging import average
from pvassay_ingest.logbook import read_logbook
from pvassay_ingest.logs.spool import Spool, read_logs
from pvassay_irradiance_qc.resource import screen
from pvassay_performance_ratio.capacity.comparison import check_testable, compare, tested_days
from pvassay_performance_ratio.contracts.pvsyst import HourlyModel
from pvassay_shared.handover.intervals import Intervals
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.contracts.capacity_test import CapacitySettings, CapacityTest
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.toml_files import validate
from pvassay_shared.timeline.civil_time import parse_day
from pvassay_shared.timeline.period_bounds import Bounds


def capacity_test(
    plant: Document | Plant,
    logs: "File | Iterable[File]",
    model: File,
    logbook: "File | None" = None,
    *,
    first: date | str | None = None,
    last: date | str | None = None,
    **settings: object,
) -> CapacityTest:
    """Compare a plant's power with its model's, in the same weather (after ASTM E2848).

    Args:
        plant: The path of a plant file, or its content as a `Plant` or a mapping.
        logs: One or more paths or DataFrames. Where two disagree, the later one wins.
        model: The path of the plant's PVsyst hourly file.
        logbook: A path or a DataFrame, with the columns `start`, `end` and `kind`.
        first: The test's first day, in the plant's zone.
        last: Its last day, which is included.
        settings: Such as `conditions=(800, 25, 2.5)`, `at_least`, `rule` and each threshold.

    Raises:
        InputError: An input cannot be read, or the readings show that the plant file is wrong.
    """
    name, plant = as_model(plant, Plant)
    check_testable(plant)
    chosen, hours = validate(settings, CapacitySettings, "the settings"), read_model(model)
    bounds = Bounds.of(parse_day(first), parse_day(last), plant.zone)
    entries = [] if logbook is None else read_logbook(as_source(logbook), plant)
    with read_logs(plant, as_sources(logs)) as spool:
        spool.require_all_channels()
        result = run_test(plant, spool, entries, hours, chosen, bounds, spool.warnings)
    refuse_wrong_set_up(name, result.warnings)
    return result


def run_test(
    plant: Plant,
    spool: Spool,
    logbook: Sequence[Event],
    model: HourlyModel,
    settings: CapacitySettings,
    bounds: Bounds,
    notices: Sequence[Notice],
) -> CapacityTest:
    rows = ledger(plant, spool, logbook, bounds.first, bounds.last, for_losses=False)
    parts = []
    for days in tested_days(plant, rows).by_month():
        window = days.with_neighbours()
        readings = spool.between(window.start_ms, window.end_ms)
        parts.append(average(plant, readings, screen(plant, readings, logbook, days), logbook))
    return compare(plant, rows, Intervals.joined(parts), model, settings, notices)
