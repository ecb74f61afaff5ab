"""Each kind of job at its limits. A case submits jobs, and yields when they should run."""

import gzip
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xlsxwriter

from benchmarks.measuring import Row
from benchmarks.memory import inputs
from benchmarks.memory.bench import Bench
from benchmarks.memory.stages import open_store, peaks_mb
from pvassay.simulator.simulation import Logged
from pvassay_performance_ratio.capacity.comparison import MOST_DAYS
from pvassay_shared.limits import limits
from pvassay_shared.room import most_days
from pvassay_shared.schemas.contracts.capacity_test import CapacityOrder, CapacitySettings
from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.schemas.ect.device import Device
from pvassay_shared.schemas.ect.evaluation import (
    DEVICE_ROLE,
    CalibrationOptions,
    EctOptions,
    EctRequest,
)
from pvassay_shared.schemas.job import JobKind
from pvassay_shared.schemas.pvies.campaign import CAMPAIGN_ROLE, Campaign
from pvassay_shared.schemas.report import (
    ReportKind,
    ReportOrder,
)
from pvassay_shared.store.migrate import migrate
from pvassay_shared.store.records import contracts
from pvassay_shared.text.toml_files import parse_document

EXAMPLES = Path(__file__).parents[2] / "examples"
WORKER_MB = 2**31 / 1e6
STAGES_SHARE = 0.8  # the rest is for the worker's other two processes
_QUICK = 0.01


Steps = Iterator[tuple[str, str]]
"""What to call the jobs that now wait, and the start of the names of the tasks to run."""


def voltages(bench: Bench) -> Steps:
    wide = {f"x{n}": np.random.default_rng(n).uniform(0, 1e9, bench.table_rows) for n in range(4)}
    table = bench.keep(inputs.write_voltages(bench.folder / "voc.csv", bench.table_rows, wide))
    sheet = EXAMPLES / "ect/datasheet.toml"
    request = EctRequest(
        device=parse_document(sheet.read_bytes(), Device, ""), options=EctOptions()
    )
    files = [bench.keep(sheet, DEVICE_ROLE), table]
    job = bench.submit(JobKind.ECT_EVALUATION, request=request, files=files)
    yield "ECT evaluation", ""
    order = ReportOrder(kind="ect", job_id=job.id, details=bench.details())
    bench.submit(JobKind.ECT_REPORT, request=order)
    yield "Its report, with every photograph", ""
    bench.submit(JobKind.ECT_CALIBRATION, request=CalibrationOptions(), files=[table])
    yield "ECT calibration", ""


def record_sheets(bench: Bench) -> Steps:
    plan, sheets = EXAMPLES / "pvies/campaign.toml", ("days", "inspections")
    records = inputs.write_records(bench.folder / "records.csv", EXAMPLES, bench.table_rows - 200)
    files = [records, *(EXAMPLES / f"pvies/{name}.csv" for name in sheets)]
    job = bench.submit(
        JobKind.PVIES_EVALUATION,
        request=parse_document(plan.read_bytes(), Campaign, ""),
        files=[bench.keep(plan, CAMPAIGN_ROLE), *map(bench.keep, files)],
    )
    yield "PV-IES evaluation", ""
    order = ReportOrder(kind="pvies", job_id=job.id, details=bench.details())
    bench.submit(JobKind.PVIES_REPORT, request=order)
    yield "Its report, with every photograph", ""


def _dense(bench: Bench, day: Logged, days: int) -> Path:
    rows_a_day = int(0.99 * bench.day_readings / max(len(day.plant.channels), 3))
    return inputs.write_log(bench.folder / "log.csv", day, days, rows_a_day)


def few_channels(bench: Bench) -> Steps:
    day = inputs.concentrator()
    two = day.plant.model_copy(
        update={"channels": day.plant.channels[:1] + day.plant.channels[2:3]}
    )
    day = replace(day, log=day.log[["timestamp", *(each.column for each in two.channels)]])
    vars(day)["plant"] = two
    bench.upload(day, _dense(bench, day, days=3))
    yield "Full days of two channels", ""


def many_inverters(bench: Bench) -> Steps:
    day = inputs.utility(int(1000 * bench.scale))
    bench.upload(day, _dense(bench, day, days=3))
    yield "Full days of 1,000 inverters", ""


def backwards(bench: Bench) -> Steps:
    day = inputs.utility(int(1000 * bench.scale))
    heading, *rows = _dense(bench, day, 12).read_bytes().splitlines(keepends=True)
    (log := bench.folder / "log.csv").write_bytes(heading + b"".join(reversed(rows)))
    bench.upload(day, log)
    yield "Twelve such days, backwards", "ingest"


def gigabyte(bench: Bench) -> Steps:
    day, plain = inputs.concentrator(), bench.folder / "log.csv"
    day_bytes = inputs.write_log(plain, day, 1, 86_400).stat().st_size
    inputs.write_log(plain, day, int(limits().file_bytes * bench.scale / day_bytes), 86_400)
    with plain.open("rb") as source, gzip.open(log := plain.with_suffix(".gz"), "wb", 1) as target:
        shutil.copyfileobj(source, target)
    bench.submit(JobKind.PREVIEW, files=[bench.keep(log)])
    yield "Preview of a 1 GB log", ""
    bench.upload(day, log)
    yield "That log", "ingest"


def workbook(bench: Bench) -> Steps:
    day, rows = inputs.concentrator(), int((2**20 - 1) * bench.scale)
    values = day.log.drop(columns="timestamp")
    start, cells = day.log["timestamp"].iloc[0], values.to_numpy().tolist()
    with xlsxwriter.Workbook(log := bench.folder / "log.xlsx", {"constant_memory": True}) as book:
        (sheet := book.add_worksheet()).write_row(0, 0, ["timestamp", *values])
        for row, stamp in enumerate(pd.date_range(start, periods=rows, freq="min")):
            sheet.write_row(row + 1, 0, [stamp.isoformat(), *cells[row % len(cells)]])
    bench.upload(day, log)
    yield "A workbook with every row filled", "ingest"


def long_history(bench: Bench) -> Steps:
    """One day is worked out, and its row stands for the others."""
    day = inputs.utility(int(1000 * bench.scale))
    bench.upload(day, inputs.write_log(bench.folder / "log.csv", day, 1, 288))
    yield "A day of 1,000 inverters", ""
    bench.repeat_first_day(int(most_days(day.plant) * bench.scale**2) - 1)
    terms = Contract(guarantees=[{"metric": "energy_availability_pct", "at_least": 99}])
    with bench.store.transaction() as tx:
        contracts.put(tx, "plant", terms, None, "")
    yield "Losses and alerts, with the longest history", ""
    order = ReportOrder(kind="energy", details=bench.details())
    bench.submit(JobKind.ENERGY_REPORT, plant_id="plant", request=order)
    yield "A report on all of it", ""
    with bench.store.transaction() as tx:
        contracts.request_statement(tx, "plant", None, None, details=order.details)
    yield "A statement of all of it", ""


def capacity_test(bench: Bench) -> Steps:
    day, days = inputs.utility(4, date(2024, 6, 1)), max(30, int(MOST_DAYS * bench.scale))
    bench.upload(day, inputs.write_log(bench.folder / "log.csv", day, days, 1440))
    yield "A year by the minute", ""
    hours = inputs.write_model(bench.folder / "model.csv", EXAMPLES, max(8760, bench.table_rows))
    order, files = CapacityOrder(settings=CapacitySettings()), [bench.keep(hours)]
    job = bench.submit(JobKind.CAPACITY_TEST, plant_id="plant", request=order, files=files)
    yield "Its capacity test, with the longest model", ""
    report = ReportOrder(kind=ReportKind.CAPACITY, job_id=job.id, details=bench.details())
    bench.submit(JobKind.CAPACITY_REPORT, plant_id="plant", request=report)
    yield "Its report, with every photograph", ""


CASES: list[Callable[[Bench], Steps]] = [
    *(voltages, record_sheets),
    *(few_channels, many_inverters, backwards, gigabyte, workbook),
    *(long_history, capacity_test),
]


def measure(quick: bool, cases: list[Callable[[Bench], Steps]] = CASES) -> Iterator[Row]:
    for case in cases:
        with TemporaryDirectory() as name, closing(open_store(folder := Path(name))) as store:
            migrate(store)
            for label, tasks in case(Bench(store, folder, _QUICK if quick else 1)):
                task, peak = max(peaks_mb(store, folder, tasks).items(), key=lambda each: each[1])
                yield Row(f"{label}: {task.partition('.')[0]}", peak, WORKER_MB, "MB", STAGES_SHARE)
