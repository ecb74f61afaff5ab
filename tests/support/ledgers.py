"""Driving a plant's ledger through the store, and comparing it with `pvassay.evaluate`."""

from contextlib import closing
from functools import cache

import pytest

from pvassay import evaluate
from pvassay.simulator import DUAL_AXIS, simulate
from pvassay_ingest.source import Source
from pvassay_performance_ratio.rollup import roll_up
from pvassay_shared.store import Store, jobs, logs, periods, plants
from tests.support.stack import local_settings

DAY = 1440  # rows


@cache
def simulated(first, days, **options):
    return simulate(DUAL_AXIS, first=first, days=days, **options)


def open_store(request, tmp_path, **changes):
    """For a fixture whose parameter is "sqlite" or "postgres"."""
    if request.param == "postgres":
        changes["database_url"] = request.getfixturevalue("postgres").new_database()
    with closing(Store(local_settings(tmp_path, **changes))) as store:
        yield store


ON_POSTGRES = pytest.param("postgres", marks=pytest.mark.xdist_group("servers"))


def put_plant(store, plant, plant_id="plant"):
    with store.transaction() as tx:
        return plants.put(tx, plant_id, plant)


def upload(store, content, plant_id="plant", name="log.csv", **options):
    file = store.put_file(name, content)
    with store.transaction() as tx:
        return logs.add(tx, plant_id, file, **options)


def withdraw(store, added):
    with store.transaction() as tx:
        return logs.withdraw(tx, added.log.plant_id, added.log.id)


def job_now(store, job):
    with store.connect() as db:
        return jobs.find(db, job.id)


def stored_evaluation(store, plant_id="plant", first=None, last=None):
    with store.connect() as db:
        period = periods.read(db, plant_id, first, last)
    return roll_up(period.plant, period.days, period.logbook, period.notices, first, last)


def direct_evaluation(plant, contents, logbook=None, **options):
    return evaluate(plant, [Source("log.csv", content) for content in contents], logbook, **options)


def assert_same(got, expected):
    """Compare two results to the last bit, as dictionaries so that a difference can be read."""
    assert got.model_dump(mode="json") == expected.model_dump(mode="json")
