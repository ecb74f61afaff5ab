"""The ledger, built up log by log. One `evaluate` of the same files says what is right."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import pairwise
from uuid import uuid4

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sqlalchemy import event as sql_event

from pvassay.simulator import Damage, Fault, Metering
from pvassay_shared.schemas.job import SNAPSHOT, JobKind, JobState
from pvassay_shared.schemas.report import EnergySnapshot, ReportKind, ReportOrder
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.store import tables
from pvassay_shared.store.files import series
from pvassay_shared.store.records import jobs, periods, superseded
from tests.support.ledgers import (
    DAY,
    ON_POSTGRES,
    assert_same,
    column,
    direct_evaluation,
    job_now,
    loaded,
    objects,
    open_store,
    put_plant,
    rows,
    run_to,
    simulated,
    stored_evaluation,
    upload,
    withdraw,
)
from tests.support.stack import drain, step, waiting

FIRST = date(2024, 5, 29)  # six days from here cross a month's end


@pytest.fixture(params=["sqlite", ON_POSTGRES])
def either_store(request, tmp_path):
    yield from open_store(request, tmp_path, keep_superseded_s=0)


@pytest.fixture(params=["sqlite"])
def store(request, tmp_path):
    yield from open_store(request, tmp_path, keep_superseded_s=0)


@pytest.fixture
def sim():
    return simulated(FIRST, 6)


LOGGERS = [{}, {"interval_min": 5, "metering": Metering.COUNTER}]
DAMAGE = (Damage(Fault.LOG_HOLES), Damage(Fault.SENSOR_STUCK))


@st.composite
def pieces(draw):
    """A simulated log, and files that cover it: cut anywhere, overlapping, and in any order."""
    sim = simulated(FIRST, 5, *DAMAGE, **draw(st.sampled_from(LOGGERS)))
    size = len(sim.log)
    cuts = sorted({0, size, *draw(st.lists(st.integers(1, size - 1), min_size=1, max_size=6))})
    spans = [(a, b + draw(st.integers(0, 200))) for a, b in pairwise(cuts)]
    frames = [sim.log.iloc[a:b] for a, b in spans]
    if draw(st.booleans()):  # one piece comes as two loggers' files
        both = frames.pop()
        frames += [both.drop(columns="gross_ac"), both[["timestamp", "gross_ac"]]]
    return sim, [sim.log_csv(frame) for frame in draw(st.permutations(frames))]


@settings(max_examples=12, phases=[Phase.generate])
@given(pieces(), st.randoms(use_true_random=False))
def test_any_split_in_any_order_of_stages_gives_one_evaluation(store, case, random):
    (sim, contents), plant_id = case, uuid4().hex
    put_plant(store, sim.plant, plant_id)
    coming = list(contents)
    while (queued := waiting(store)) or coming:
        if coming and (not queued or random.random() < 0.3):
            upload(store, coming.pop(), plant_id)
        else:
            step(store, *random.choice(queued))
    assert_same(stored_evaluation(store, plant_id), direct_evaluation(sim.plant, [sim.log_csv()]))


@settings(max_examples=5, phases=[Phase.generate])
@given(pieces())
def test_uploads_that_race_one_another_give_one_evaluation(either_store, case):
    (sim, contents), plant_id, store = case, uuid4().hex, either_store
    put_plant(store, sim.plant, plant_id)

    def send_and_work(content):
        upload(store, content, plant_id)
        drain(store)  # every thread goes for every job, as repeated messages would

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(send_and_work, [*contents, contents[0]]))
    assert set(column(store, tables.jobs.c.state)) == {JobState.SUCCEEDED}
    assert_same(stored_evaluation(store, plant_id), direct_evaluation(sim.plant, [sim.log_csv()]))


def test_a_late_result_neither_overwrites_a_newer_one_nor_revives_a_withdrawn_day(
    either_store, sim
):
    store = either_store
    put_plant(store, sim.plant)
    early = upload(store, rows(sim, 0, 2 * DAY))
    run_to(store, early.job, "energy-integration.integrate_days")
    later = upload(store, rows(sim, DAY, 2 * DAY, gain=0.9))
    for job in (withdraw(store, early).job, later.job):
        run_to(store, job, "performance-ratio.review_days")
    drain(store)
    expected = direct_evaluation(sim.plant, [rows(sim, DAY, 2 * DAY, gain=0.9)])
    assert_same(stored_evaluation(store), expected)
    assert column(store, tables.ledger.c.date) == [day.date for day in expected.days]


def test_the_later_log_wins_with_the_commands_warning_until_it_is_withdrawn(store, sim):
    contents = [sim.log_csv(), rows(sim, 2 * DAY + 700, 3 * DAY + 700, gain=0.9)]
    put_plant(store, sim.plant)
    added = [upload(store, content) for content in contents]
    run_to(store, added[1].job, "performance-ratio.review_days")  # read first, yet still the later
    drain(store)
    expected = direct_evaluation(sim.plant, contents)
    assert "logs-disagree" in [warning.code for warning in expected.warnings]
    assert_same(stored_evaluation(store), expected)
    withdraw(store, added[1])
    assert "recomputing" in [warning.code for warning in stored_evaluation(store).warnings]
    drain(store)
    assert_same(stored_evaluation(store), direct_evaluation(sim.plant, contents[:1]))
    assert store.read_file(added[1].log.sha256) == contents[1]


def test_the_narrow_table_holds_the_headline_sums(store, sim):
    loaded(store, sim, sim.log_csv())
    period = direct_evaluation(sim.plant, [sim.log_csv()]).period
    sums = tables.ledger.c
    assert sum(column(store, sums.net_kwh)) == pytest.approx(period.ac.net_kwh.value)
    irradiation = sum(column(store, sums.irradiation_kwh_m2))
    assert irradiation == pytest.approx(period.irradiation_kwh_m2.value)


def test_pushes_are_merged_and_still_withdrawn_and_overruled_one_by_one(either_store, sim):
    store = either_store
    contents = [rows(sim, 600 + 20 * n, 620 + 20 * n) for n in range(12)]
    contents.insert(3, rows(sim, 610, 630, gain=0.5))
    contents.insert(9, rows(sim, 615, 645, gain=0.8))
    added = loaded(store, sim, *contents)
    assert len(column(store, tables.segments.c.key)) < series.MERGED_AT
    assert_same(stored_evaluation(store), direct_evaluation(sim.plant, contents))
    for index in (9, 0):
        withdraw(store, added[index])
        del contents[index]
    drain(store)
    assert_same(stored_evaluation(store), direct_evaluation(sim.plant, contents))


@pytest.mark.parametrize("day", [1, 2, 3], ids=["30 May", "31 May", "1 June"])
def test_pushes_are_merged_on_any_day_of_a_month(store, sim, day):
    noon = day * DAY + 720
    loaded(store, sim, *(rows(sim, noon + n, noon + n + 5) for n in range(0, 30, 5)))
    assert len(column(store, tables.segments.c.key)) == 1


def test_only_what_the_database_names_outlives_the_tidying(store, sim):
    contents = [sim.log_csv(), *(rows(sim, 2000 + n, 2001 + n) for n in range(7))]
    added = loaded(store, sim, *contents)
    before = objects(store, "segments")
    keeping = type(store)(store.settings.model_copy(update={"keep_superseded_s": 60}))
    superseded.remove_due(keeping)
    assert objects(store, "segments") == before
    superseded.remove_due(store)
    assert objects(store, "segments") == column(store, tables.segments.c.key) != before
    traces = set(column(store, tables.ledger_days.c.traces_key)) - {None}
    assert objects(store, "traces") == sorted(traces)
    for log in added:
        withdraw(store, log)
    drain(store)
    superseded.remove_due(store)
    kept = [len(objects(store, kind)) for kind in ("raw", "segments", "traces", "handover")]
    assert kept == [len(contents), 0, 0, 0]
    assert column(store, tables.ledger.c.date) == column(store, tables.alerts.c.code) == []


def test_a_days_traces_are_its_readings(store, sim):
    loaded(store, sim, sim.log_csv())
    day, traces = periods.read_day(store, "plant", date(2024, 6, 1))
    logged = sim.log[sim.log.timestamp.dt.tz_convert(sim.plant.zone).dt.date == day.date]
    assert traces.sensors["dni_1"].values == pytest.approx(logged.dni_1.to_numpy())
    assert periods.read_day(store, "plant", date(2024, 5, 28)) is None


def test_adding_a_day_does_no_more_work_after_a_year_than_after_a_week(store):
    sim = simulated(date(2023, 6, 1), 380, interval_min=60)
    statements, work = [], {}
    sql_event.listen(
        store.engine, "before_cursor_execute", lambda *call: statements.append(call[2])
    )
    for plant_id, days in (("week", 7), ("months", 160), ("year", 379)):
        put_plant(store, sim.plant, plant_id)
        upload(store, rows(sim, -24 * (days + 1), -24), plant_id)
        drain(store)
        statements.clear()
        job = upload(store, rows(sim, -24, None), plant_id).job
        drain(store)
        work[plant_id] = (len(statements), job_now(store, job).days)
    assert work["year"] == work["months"]
    # A young plant also learns its long view of losses anew, which its few days allow.
    assert work["year"][0] <= work["week"][0]
    assert work["year"][1] == work["week"][1]


def test_a_reports_snapshot_waits_for_uploads_and_names_the_logs_that_bear_on_it(store, sim):
    contents = [rows(sim, 0, DAY), rows(sim, DAY, 3 * DAY), rows(sim, 5 * DAY, None)]
    loaded(store, sim, contents[0], contents[2])
    late = upload(store, contents[1])
    days = {"first": date(2024, 5, 30), "last": date(2024, 5, 31)}
    order = ReportOrder(kind=ReportKind.ENERGY, details=Details(), **days)
    with store.transaction() as tx:
        report = jobs.submit(tx, JobKind.ENERGY_REPORT, plant_id="plant", request=order)
    step(store, report.task, report.id)
    assert not store.has(report, SNAPSHOT)
    run_to(store, late.job, "performance-ratio.review_days")
    step(store, "performance-ratio.review_days", late.job.id)
    step(store, report.task, report.id)
    snapshot = EnergySnapshot.model_validate_json(store.read(report, SNAPSHOT))
    assert [store.read_file(log.sha256) for log in snapshot.logs] == contents[:2]
    assert_same(snapshot.result, direct_evaluation(sim.plant, contents, **days))


def test_alerts_follow_the_latest_days(store):
    failure = Damage(Fault.UNLOGGED_FAILURE, share=1, days=(date(2024, 6, 3), date(2024, 6, 3)))
    sim = simulated(FIRST, 6, failure)
    added = loaded(store, sim, rows(sim, 0, 5 * DAY), rows(sim, 5 * DAY, None))
    assert "plant-down" in column(store, tables.alerts.c.code)
    withdraw(store, added[1])
    drain(store)
    assert "plant-down" not in column(store, tables.alerts.c.code)
