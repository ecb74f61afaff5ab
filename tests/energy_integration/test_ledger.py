"""What incremental evaluation rests on: a day's row depends on its two neighbours alone."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from pvassay.simulator import DESIGNS, Damage, Fault, Logger, Metering, simulate
from pvassay_energy_integration.laid_out import lay_out
from pvassay_energy_integration.ledger import integrate
from pvassay_energy_integration.tracing import trace
from pvassay_ingest.logbook import read_logbook
from pvassay_ingest.logs.spool import read_logs
from pvassay_irradiance_qc.resource import screen
from pvassay_shared.handover.screened import Screened
from pvassay_shared.schemas.plant.channel import Labelling
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.solar.sky import Sky
from pvassay_shared.store.files import trace_files
from pvassay_shared.timeline.civil_time import Days
from tests.support.bench_plant import log, moment, plant, spoil

FIRST = date(2024, 3, 28)
LOGGERS = [Logger(), Logger(5, Labelling.MEAN_ENDING), Logger(5, metering=Metering.COUNTER)]


def flattened(value, path=""):
    if isinstance(value, list):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {path: value}
    return {
        k: v for key, item in value.items() for k, v in flattened(item, f"{path}.{key}").items()
    }


def rows(site, spool, logbook, days):
    window = days.with_neighbours()
    readings = spool.between(window.start_ms, window.end_ms)
    screened = Screened.from_bytes(screen(site, readings, logbook, days).to_bytes())
    return integrate(site, readings, screened, logbook)


@pytest.mark.parametrize("logger", LOGGERS)
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(DESIGNS)))
def test_a_day_alone_gets_the_row_that_it_gets_among_others(seed, kind, logger):
    faults = [f for f in Fault if logger.metering is Metering.COUNTER or not f.needs_counters]
    damage = [Damage(fault, share=0.02) for fault in faults]
    sim = simulate(DESIGNS[kind], first=FIRST, days=7, seed=seed, logger=logger, damage=damage)
    logbook, zone = read_logbook(sim.logbook, sim.plant), sim.plant.zone
    with read_logs(sim.plant, [sim.log]) as spool:
        together = rows(sim.plant, spool, logbook, Days(FIRST, FIRST + timedelta(6), zone))
        alone = [rows(sim.plant, spool, logbook, Days(d.date, d.date, zone))[0] for d in together]
    assert len(together) == 7
    expected = flattened([day.model_dump(mode="json") for day in together])
    assert flattened([day.model_dump(mode="json") for day in alone]) == {
        path: approx(value, rel=1e-9, abs=1e-9) if isinstance(value, float) else value
        for path, value in expected.items()
    }


def test_the_clear_sky_is_the_same_to_the_last_digit_whichever_days_go_with_it():
    site = Plant(**plant(latitude=40))
    alone, among = (Days(FIRST - timedelta(before), FIRST, site.zone) for before in (0, 300))
    start, end = alone.edges_ms[:1] + 27_000_123, alone.edges_ms[1:]
    assert Sky.over(site, alone).clear_sky_kwh_m2(start, end) > 4
    assert len({Sky.over(site, d).clear_sky_kwh_m2(start, end)[0] for d in (alone, among)}) == 1


def test_traces_show_each_reading_with_its_rejection_and_break_at_gaps():
    site = Plant(**plant())
    frame = spoil(log("10:00", "10:05"), "g", "10:02", "10:02", 5000)
    frame["p"] = [1, 2, 3, 4, np.nan, 6]
    days = Days(moment("10:00").date(), moment("10:00").date(), site.zone)
    with read_logs(site, [frame]) as spool:
        readings = spool.between(days.start_ms, days.end_ms)
    [laid] = lay_out(site, readings, screen(site, readings, [], days), [])
    stored = trace_files.encode(trace(laid))
    traces = trace_files.decode(stored)
    assert traces.sensors["g"].values[2] == 5000
    assert traces.sensors["g"].rejections == [None, None, "out-of-range", None, None, None]
    assert traces.resource.values == approx(
        [1000, 1000, np.nan, 1000, 1000, 1000], abs=0.01, nan_ok=True
    )
    assert traces.power["p"].values == approx([1000, 2000, 3000, 4000, np.nan, 6000], nan_ok=True)
