"""The waterfall against the simulator's true costs. The tolerances are the product's targets."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest
from pytest import approx

import pvassay
from pvassay.api.energy import read_ledger
from pvassay.simulator import DUAL_AXIS, Damage, Fault, Logger, simulate
from pvassay.simulator.utility import Modules, Spell, Trouble
from pvassay_performance_ratio.losses.account import account_for_all, account_for_losses
from pvassay_shared.schemas.plant.channel import Labelling
from pvassay_shared.schemas.plant.mount import Mount
from tests.support.losses import (
    EVENTFUL,
    SPOTLESS,
    accounted,
    assert_adds_up,
    codes,
    day,
    fitted,
    hour,
    losses_of,
    run,
)

TOLERANCES = {"downtime": 0.01, "curtailment": 0.03, "underperformance": 0.15, "clipping": 0.2}
ROOFS = tuple(Mount(type="fixed", tilt_deg=20, azimuth_deg=way) for way in (90, 270))
NORTHERN = replace(SPOTLESS, site=replace(SPOTLESS.site, latitude=52, cloudiness=0.6))
NEW_YEAR = date(2021, 1, 1)
HEARD = tuple(spell for spell in EVENTFUL if spell.trouble is not Trouble.SILENT_OUTAGE)
PLANTS = {
    "meter": (SPOTLESS, EVENTFUL),
    "no meter": (fitted(meter=False), HEARD),
    "instants": (fitted(readings=Labelling.INSTANT, interval_min=5), EVENTFUL),
    "undeclared limits": (fitted(limits_declared=False, set_point=False), EVENTFUL),
    "counters": (fitted(inverters="counter"), EVENTFUL),
    "export limit": (replace(SPOTLESS, export_limit_w=430_000), EVENTFUL),
    "three planes": (replace(SPOTLESS, other_mounts=ROOFS), EVENTFUL),
}


@pytest.mark.parametrize("name", PLANTS)
def test_each_cause_costs_what_it_truly_did(name):
    design, spells = PLANTS[name]
    truth, result = accounted(design, spells=spells)
    assert_adds_up(result)
    assert result.period.reference_kwh == approx(truth.reference_kwh, rel=0.002)
    assert result.period.delivered_kwh == approx(truth.delivered_kwh, rel=0.002)
    tolerances = TOLERANCES | {"grid-outage": 0.05, "temperature": 0.1}
    for cause, tolerance in tolerances.items():
        assert result.period.lost_kwh[cause] == approx(truth.lost_kwh[cause], rel=tolerance), cause
    assert abs(result.period.share_pct(result.period.lost_kwh["unexplained"])) < 0.5


@pytest.mark.parametrize("declared", [True, False])
def test_hourly_means_under_broken_cloud_still_show_the_clipping(declared):
    tracker = Mount(type="single-axis", max_angle_deg=55)
    site = replace(SPOTLESS.site, mount=tracker, cloudiness=0.45)
    design = replace(SPOTLESS, site=site, dc_ac_ratio=1.4)
    hourly = fitted(design, interval_min=60, limits_declared=declared)
    truth, result = accounted(hourly, days=80, spells=())
    assert_adds_up(result)
    assert result.period.lost_kwh["clipping"] == approx(truth.lost_kwh["clipping"], rel=0.2)
    assert abs(result.period.share_pct(result.period.lost_kwh["unexplained"])) < 0.5


def test_a_plant_that_clips_only_between_clouds_shows_it():
    design = fitted(replace(NORTHERN, dc_ac_ratio=1.15), interval_min=60)
    truth, result = accounted(design, days=180, spells=())
    assert truth.lost_kwh["clipping"] < 0.005 * truth.reference_kwh
    assert result.period.lost_kwh["clipping"] == approx(truth.lost_kwh["clipping"], rel=0.2)


def test_unheard_inverters_take_more_of_the_export_limit_when_another_fails():
    design = fitted(
        replace(SPOTLESS, ratings_w=(100_000,) * 12, export_limit_w=700_000), meter=False
    )
    unheard = (Spell(Trouble.LOST_SIGNAL, hour(20), hour(8), own) for own in (1, 2, 3))
    spells = Spell(Trouble.OUTAGE, hour(20), hour(8), inverter=0), *unheard
    truth, result = accounted(design, days=50, spells=spells)
    assert result.period.lost_kwh["downtime"] == approx(truth.lost_kwh["downtime"], rel=0.01)


@pytest.fixture(scope="module")
def result():
    return accounted(SPOTLESS, spells=EVENTFUL)[1]


def test_days_months_and_inverters_add_up_to_the_period(result):
    for cause in TOLERANCES:
        whole = approx(result.period.lost_kwh[cause])
        assert sum(own.lost_kwh[cause] for own in result.days) == whole
        assert sum(own.lost_kwh[cause] for own in result.months) == whole
        assert (
            cause == "curtailment" or sum(own.lost_kwh[cause] for own in result.inverters) == whole
        )


def test_every_incident_is_found_once_and_no_other(result):
    found = {(own.cause, own.where, own.start.date()) for own in result.incidents}
    assert len(found) == len(result.incidents)
    assert found == {
        ("downtime", "inv02", day(4)),
        ("downtime", "inv05", day(9)),
        ("downtime", "6 inverters", day(42)),
        ("underperformance", "inv03", day(20)),
        ("curtailment", "Whole plant", day(15)),
        ("curtailment", "Whole plant", day(31)),
        ("grid-outage", "Whole plant", day(17)),
    }
    costs = [own.lost_kwh for own in result.incidents]
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize(
    ("inverter", "began", "hours"),
    [("inv02", f"{day(4)}T10:20", 52), ("inv05", f"{day(9)}T09:05", 29)],
)
def test_an_outage_is_joined_across_nights_and_timed_within_an_interval(
    result, inverter, began, hours
):
    [outage] = (own for own in result.incidents if own.inverter == inverter)
    start = pd.Timestamp(f"{began}+01:00")
    assert abs(outage.start - start) <= timedelta(minutes=3)
    assert abs(outage.end - (start + timedelta(hours=hours))) <= timedelta(minutes=3)


def test_an_inverter_that_returns_unheard_was_down_for_what_the_meter_lacks():
    spells = (
        Spell(Trouble.OUTAGE, hour(3, 9), 28, inverter=1),
        Spell(Trouble.LOST_SIGNAL, hour(4), 48, inverter=1),
    )
    truth, result = accounted(days=8, spells=spells)
    assert result.period.lost_kwh["downtime"] == approx(truth.lost_kwh["downtime"], rel=0.02)
    assert [(own.cause, own.inverter) for own in result.incidents] == [("downtime", "inv02")]


@pytest.mark.parametrize("set_point", [True, False])
def test_curtailment_goes_on_through_a_grid_outage(set_point):
    spells = (
        Spell(Trouble.CURTAILMENT, hour(3, 10), 5, share=0.2),
        Spell(Trouble.GRID_OUTAGE, hour(3, 12), 4),
    )
    truth, result = accounted(fitted(set_point=set_point), days=8, spells=spells)
    assert_adds_up(result)
    costs = {own.cause: own.lost_kwh for own in result.incidents}
    assert costs == approx(
        {own: truth.lost_kwh[own] for own in ("curtailment", "grid-outage")}, rel=0.03
    )


def test_an_outage_that_the_others_make_up_for_at_the_export_limit_costs_nothing_there():
    design = replace(SPOTLESS, ratings_w=(100_000,) * 20, dc_ac_ratio=1.4, export_limit_w=1_300_000)
    hourly = fitted(design, interval_min=60, limits_declared=False, noise_pct=1)
    truth, result = accounted(
        hourly, days=40, spells=(Spell(Trouble.OUTAGE, hour(5), hour(30), 3),)
    )
    assert result.period.lost_kwh["downtime"] == approx(truth.lost_kwh["downtime"], rel=0.02)


@pytest.mark.parametrize(("heating", "share"), [("faiman", 1), ("noct", 0)])
def test_how_much_the_wind_cools_is_learnt(heating, share):
    # Ours is Faiman's model, and the one by the NOCT knows no wind.
    design = replace(SPOTLESS, ratings_w=(5000,), modules=Modules(heating=heating))
    sim = run(fitted(design, module_temperature=False), days=365, spells=())
    rows, *_ = read_ledger(sim.plant, sim.log, None, for_losses=True)
    assert account_for_all(sim.plant, rows, [])[0].calibration.wind == approx(share, abs=0.25)


def test_rows_stored_without_the_optional_columns_still_give_an_account():
    sim = run(fitted(module_temperature=False), days=10, spells=())
    rows, *_ = read_ledger(sim.plant, sim.log, None, for_losses=True)
    lacking = {"losses": {"bins": {"allowed_kwh", "swing_kwh_m2", "wind_kwh_m2"}}}
    stored = [type(row).model_validate_json(row.model_dump_json(exclude=lacking)) for row in rows]
    result = account_for_losses(sim.plant, stored, [])
    assert_adds_up(result)
    assert result.period.delivered_kwh == approx(sim.truth.delivered_kwh, rel=0.002)


def test_availability_is_weighted_by_rating_and_by_energy(result):
    assert result.days[5].time_availability_pct == approx(100 * 5 / 6)
    truth = accounted(SPOTLESS, spells=EVENTFUL)[0]
    by_energy = truth.delivered_kwh / (truth.delivered_kwh + truth.lost_kwh["downtime"])
    assert result.period.energy_availability_pct == approx(100 * by_energy, abs=0.03)


def test_two_months_give_no_trend_and_say_what_would(result):
    assert result.degradation is None and result.soiling is None
    assert result.period.lost_kwh["degradation"] is result.period.lost_kwh["soiling"] is None
    assert codes(result) == {"degradation-unknown", "soiling-unknown"}


def test_a_period_is_those_days_of_the_whole_account(result):
    part = losses_of(run(SPOTLESS, spells=EVENTFUL), first=day(25), last=day(26))
    assert part.days == result.days[25:27]
    assert [own.inverter for own in part.incidents] == ["inv03"]


def test_an_inverter_that_has_always_been_low_is_held_against_its_peers():
    always = (Spell(Trouble.DEAD_STRING, 0, hour(20), inverter=3, share=0.08),)
    truth, result = accounted(days=20, spells=always)
    [weak] = (own for own in result.inverters if own.lost_kwh["underperformance"])
    assert weak.id == "inv04"
    assert weak.lost_kwh["underperformance"] == approx(truth.lost_kwh["underperformance"], rel=0.3)


def test_of_two_inverters_the_weak_one_is_blamed():
    spell = Spell(Trouble.DEAD_STRING, hour(15), hour(20), inverter=0, share=0.1)
    truth, result = accounted(replace(SPOTLESS, ratings_w=(5000, 8000)), spells=(spell,))
    lost = [own.lost_kwh["underperformance"] for own in result.inverters]
    assert lost == approx([truth.lost_kwh["underperformance"], 0], rel=0.15)


@pytest.mark.parametrize("others", [1, 2, 3])
def test_a_long_fault_of_the_best_of_a_few_inverters_is_not_blamed_on_the_others(others):
    spell = Spell(Trouble.DEAD_STRING, hour(20), hour(12), inverter=0, share=0.1)
    design = replace(fitted(meter=False), ratings_w=(5000,) * (1 + others), dc_ac_ratio=0.9)
    sim = run(replace(design, modules=replace(design.modules, scatter_pct=0)), 60, (spell,))
    log = sim.log.copy()
    log[log.filter(like="inv").columns[1:]] *= 0.974  # sound, and a little less good
    lost = [own.lost_kwh["underperformance"] for own in losses_of(sim, log=log).inverters]
    assert lost == approx([sim.truth.lost_kwh["underperformance"], *[0] * others], rel=0.15)


@pytest.mark.parametrize(("second", "days"), [(0.06, 20), (0.1, 35), (0.16, 20), (0.16, 45)])
def test_two_inverters_that_are_weak_at_once_do_not_hide_each_other(second, days):
    spells = (
        Spell(Trouble.DEAD_STRING, hour(20), hour(50), inverter=0, share=0.1),
        Spell(Trouble.DEAD_STRING, hour(35), hour(days), inverter=1, share=second),
    )
    design = replace(SPOTLESS, ratings_w=(5000, 8000), dc_ac_ratio=1)
    truth, result = accounted(design, days=120, spells=spells)
    assert_adds_up(result)
    lost = result.period.lost_kwh["underperformance"]
    assert lost == approx(truth.lost_kwh["underperformance"], rel=0.1)


def test_a_repair_on_the_day_that_the_sensor_was_changed_is_still_a_repair():
    spell = Spell(Trouble.DEAD_STRING, hour(20), hour(20), inverter=0, share=0.1)
    sim = run(replace(SPOTLESS, ratings_w=(5000, 8000), dc_ac_ratio=1), 80, (spell,))
    log = sim.log.copy()
    sensors = [own.column for own in sim.plant.channels if own.quantity == "poa_global"]
    log.loc[log.timestamp.dt.date >= day(40), sensors] *= 1.07
    lost = [own.lost_kwh["underperformance"] for own in losses_of(sim, log=log).inverters]
    assert lost == approx([sim.truth.lost_kwh["underperformance"], 0], rel=0.15)


def test_a_stalled_tracker_does_not_change_what_another_inverters_outage_cost():
    tracker = Mount(type="single-axis", max_angle_deg=55)
    site = replace(SPOTLESS.site, mount=tracker, cloudiness=0.1)
    spells = (
        Spell(Trouble.STALL, hour(40), hour(10), inverter=0),
        Spell(Trouble.OUTAGE, hour(42), hour(6), inverter=1),
    )
    truth, result = accounted(replace(SPOTLESS, site=site, dc_ac_ratio=1.5), spells=spells)
    assert result.period.lost_kwh["downtime"] == approx(truth.lost_kwh["downtime"], rel=0.02)


def test_a_meter_alone_leaves_a_partial_outage_unexplained_until_the_logbook_has_it():
    spell = Spell(Trouble.OUTAGE, hour(10), hour(3), inverter=0)
    sim = run(fitted(inverters=None), 20, (spell,))
    unsaid, true_kwh = losses_of(sim), sim.truth.lost_kwh["downtime"]
    assert unsaid.period.lost_kwh["underperformance"] is None and unsaid.inverters == []
    assert unsaid.period.lost_kwh["downtime"] == 0
    assert (unsaid.incidents[0].cause, unsaid.incidents[0].start.date()) == ("unexplained", day(10))

    entry = {"start": f"{day(10)} 00:00", "end": f"{day(13)} 00:00", "kind": "plant-failure"}
    said = losses_of(sim, logbook=pd.DataFrame([entry | {"fraction": 1 / 6}]))
    assert said.period.lost_kwh["downtime"] == approx(true_kwh, rel=0.1)
    assert_adds_up(said)


def test_logged_snow_is_soiling_and_not_downtime():
    buried = tuple(Spell(Trouble.OUTAGE, hour(3), 24, inverter=own) for own in range(6))
    sim = run(days=8, spells=buried)
    entry = {"start": f"{day(3)} 00:00", "end": f"{day(4)} 00:00", "kind": "snow"}
    result = losses_of(sim, logbook=pd.DataFrame([entry]))
    assert result.period.lost_kwh["downtime"] == 0
    assert result.period.lost_kwh["soiling"] == approx(sim.truth.lost_kwh["downtime"], rel=0.08)


def test_snow_that_keeps_a_plant_under_its_set_point_is_not_curtailment():
    asked = Spell(Trouble.CURTAILMENT, hour(13, 9.5), 6, share=0.4)
    halved = [Spell(Trouble.DEAD_STRING, hour(13), 24, own, share=0.5) for own in range(6)]
    sim = run(fitted(NORTHERN, set_point=False), 30, (asked, *halved), first=NEW_YEAR)
    snowy = losses_of(sim).days[13].lost_kwh
    true_kwh = sim.truth.lost_kwh["underperformance"]  # the faults stand in for the snow
    assert snowy["curtailment"] == approx(sim.truth.lost_kwh["curtailment"], abs=0.05 * true_kwh)
    assert snowy["soiling"] == approx(true_kwh, rel=0.15)


@pytest.mark.parametrize(
    ("down", "inverters", "began"),
    [(1, 1, hour(184, 13)), (3, 3, hour(184, 13)), (1, 6, hour(184, 13)), (1, 1, hour(187))],
)
def test_an_outage_lasts_through_days_too_dark_to_show_it(down, inverters, began):
    spells = tuple(Spell(Trouble.OUTAGE, began, hour(194, 11) - began, own) for own in range(down))
    design = replace(NORTHERN, ratings_w=(100_000,) * inverters)
    sim = run(design, 210, spells, first=NEW_YEAR - timedelta(180))
    noon_w_m2 = sim.log.groupby(sim.log.timestamp.dt.date).poa_1.max()
    assert noon_w_m2[date(2021, 1, 7) : date(2021, 1, 12)].max() < 100
    result = losses_of(sim)
    assert len([own for own in result.incidents if own.cause == "downtime"]) == 1
    assert result.period.lost_kwh["downtime"] == approx(sim.truth.lost_kwh["downtime"], rel=0.03)


def test_the_modules_temperature_is_modelled_where_it_is_not_measured():
    truth, result = accounted(fitted(module_temperature=False), days=10, spells=())
    assert result.period.lost_kwh["temperature"] == approx(truth.lost_kwh["temperature"], rel=0.05)
    assert "temperature-modelled" in codes(result)


def test_a_concentrator_gets_its_downtime_and_its_metered_consumption():
    damage = [Damage(Fault.UNLOGGED_FAILURE)]
    sim = simulate(DUAL_AXIS, days=10, logger=Logger(interval_min=5), damage=damage)
    result = pvassay.losses(sim.plant, sim.log)
    assert_adds_up(result)
    assert result.period.lost_kwh["downtime"] == approx(sim.truth.lost_kwh, rel=0.05)
    assert result.period.lost_kwh["parasitic"] == approx(sim.truth.parasitic_kwh, rel=0.01)
    assert result.period.lost_kwh["temperature"] is None
