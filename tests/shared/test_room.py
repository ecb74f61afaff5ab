"""What a worker has no room for is cut up or refused. benchmarks/memory measures the defaults."""

import io
import zipfile
from contextlib import closing, nullcontext
from datetime import date

import numpy as np
import pytest

from pvassay.simulator.utility import Instruments, UtilityDesign, simulate_utility
from pvassay_ingest import tasks as ingest_tasks
from pvassay_shared.bus.leases import Lease
from pvassay_shared.errors import InputError
from pvassay_shared.handover.overlay import sharing_stamps
from pvassay_shared.handover.readings import Series
from pvassay_shared.room import check_moments
from pvassay_shared.schemas.inspection import Preview, PreviewRequest
from pvassay_shared.schemas.job import JobKind
from pvassay_shared.store import Store
from pvassay_shared.store.records import jobs, plants
from pvassay_shared.timeline.civil_time import Days
from tests.support.gateway import problem, running_gateway
from tests.support.ledgers import (
    DAY,
    assert_same,
    direct_evaluation,
    job_now,
    loaded,
    rows,
    simulated,
    stored_evaluation,
)
from tests.support.stack import drain, local_settings, step

JUNE = date(2024, 6, 1)
A_DAY = 6 * DAY  # readings


def store_with(folder, **limits):
    return closing(Store(local_settings(folder, **limits)))


@pytest.mark.parametrize(
    ("files", "is_refused"),
    [
        ([b"a,b\n" + b"1,2\n" * 100], False),
        ([b"a,b\n" + b"1,2\n" * 101], True),
        ([b"a,b\n" + b"1,2\n" * 60, b"c,d\n" + b"1,2\n" * 60], True),
        ([b",".join(b"c%d" % n for n in range(20)) + b"\n" + (b"1," * 19 + b"1\n") * 51], True),
        ([b"a,b\n" + (b"1," + b"x" * 2000 + b"\n") * 9], True),
    ],
    ids=["at the limit", "a row more", "two files", "wide", "long cells"],
)
def test_a_jobs_tables_are_refused_beyond_their_room(tmp_path, files, is_refused):
    with store_with(tmp_path, max_table_rows=100) as store:
        kept = [store.put_file("a.csv", content) for content in files]
        with store.transaction() as tx:
            job = jobs.submit(tx, JobKind.PVIES_EVALUATION, files=kept)
        step(store, job.task, job.id)
        assert ("PVASSAY_MAX_TABLE_ROWS" in str(job_now(store, job).error)) == is_refused


def test_a_dense_month_is_worked_a_few_days_at_a_time_to_the_same_figures(tmp_path):
    sim = simulated(JUNE, 6)
    with store_with(tmp_path, max_day_readings=3 * A_DAY) as store:
        [added] = loaded(store, sim, sim.log_csv())
        runs = [run for run in job_now(store, added.job).days if run[0] >= JUNE]
        assert max((last - first).days + 1 for first, last in runs) <= 4  # one is empty
        assert_same(stored_evaluation(store), direct_evaluation(sim.plant, [sim.log_csv()]))


def test_the_log_that_crowds_a_day_is_refused_and_the_earlier_ones_stand(tmp_path):
    sim = simulated(JUNE, 2)
    logs = [rows(sim, 0, 2 * DAY, gain) for gain in (1, 0.99, 0.98)]
    with store_with(tmp_path, max_day_readings=5 * A_DAY // 2) as store:
        *_, last = loaded(store, sim, *logs)
        assert "the limit is 21,600" in job_now(store, last.job).error
        assert_same(stored_evaluation(store), direct_evaluation(sim.plant, logs[:2]))


def test_a_log_that_is_too_dense_is_refused_while_it_is_read(tmp_path):
    sim = simulated(JUNE, 2)
    with store_with(tmp_path, max_day_readings=A_DAY - 1) as store:
        [added] = loaded(store, sim, sim.log_csv())
        assert "about 8,640 readings for 2024-06-01" in job_now(store, added.job).error
        assert not (tmp_path / "objects/segments").exists()


def test_a_log_that_was_once_accepted_is_read_again_under_a_lower_limit(tmp_path):
    sim = simulated(JUNE, 2)
    with store_with(tmp_path) as store:
        loaded(store, sim, sim.log_csv())
    with store_with(tmp_path, max_day_readings=100) as store:
        with store.transaction() as tx:
            plants.rebuild(tx, "plant")
        drain(store)
        assert_same(stored_evaluation(store), direct_evaluation(sim.plant, [sim.log_csv()]))


def test_an_overtaken_run_cannot_change_the_days_that_its_successor_hands_on(tmp_path):
    with store_with(tmp_path) as store:
        with store.transaction() as tx:
            job = jobs.submit(tx, JobKind.LOGBOOK)
        old = Lease.claim(store, job.task, job.id, "old")
        old.back_off()
        new = Lease.claim(store, job.task, job.id, "new")
        with store.transaction() as tx:
            done = [jobs.revise_days(tx, run.job, [(JUNE, JUNE)]) for run in (old, new)]
        assert done == [False, True]


def test_too_long_a_history_is_refused_whole_and_uploads_go_on(tmp_path, monkeypatch):
    monkeypatch.setenv("PVASSAY_MAX_INVERTER_DAYS", str(8 * 10))
    sim = simulate_utility(UtilityDesign(instruments=Instruments(60)), first=JUNE, days=12)
    with running_gateway(tmp_path) as api:
        path = api.fill("plant", sim, sim.log.iloc[:-2])  # which ends before midnight
        assert "room for 10." in problem(api.get(f"{path}/performance"), 422)
        assert len(api.read(f"{path}/performance", **{"from": "2024-06-03"})["days"]) == 10
        losses = api.read(f"{path}/losses")
    assert losses["days"][0]["date"] == "2024-06-03"
    assert "history-left-out" in [warning["code"] for warning in losses["warnings"]]


@pytest.mark.parametrize(("most_rows", "days_seen"), [(3 * DAY, 3), (DAY + 1, 2)])
def test_a_preview_stops_where_its_room_ends_and_says_so(
    tmp_path, monkeypatch, most_rows, days_seen
):
    monkeypatch.setattr(ingest_tasks, "_PREVIEW_ROWS", most_rows)
    sim = simulated(JUNE, 3)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for day in range(3):
            archive.writestr(f"{day}.csv", rows(sim, day * DAY, (day + 1) * DAY))
    with store_with(tmp_path) as store:
        file = store.put_file("days.zip", content.getvalue())
        with store.transaction() as tx:
            job = jobs.submit(tx, JobKind.PREVIEW, files=[file], request=PreviewRequest())
        step(store, job.task, job.id)
        [found] = Preview.model_validate_json(store.read_result(job)).inspections
    assert found.rows == days_seen * DAY
    assert ("partly-inspected" in [own.code for own in found.warnings]) == (days_seen < 3)


@pytest.mark.parametrize(("step_ms", "is_refused"), [(0, False), (1, True)])
def test_channels_count_their_timestamps_once_if_they_share_them(step_ms, is_refused):
    plant, time_ms = simulated(JUNE, 1).plant, np.arange(20_000) * 1000
    readings = sharing_stamps(
        {
            channel.id: Series(time_ms + place * step_ms, np.zeros(20_000))
            for place, channel in enumerate(plant.channels)
        }
    )
    refusal = pytest.raises(InputError, match="120,000 different timestamps")
    with refusal if is_refused else nullcontext():
        check_moments(plant, readings, Days(JUNE, JUNE, plant.zone), 110_000)
