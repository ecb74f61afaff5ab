"""A plant of inverters through the workers, the routes, the pages and the report."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

import pvassay
from pvassay import Plant
from tests.support.bench_plant import POA, channel
from tests.support.console import MARKUP, Visitor
from tests.support.gateway import problem, running_gateway
from tests.support.inverter_plant import (
    COUNTERS,
    EACH,
    counting,
    ids,
    inverter_plant,
    kwh,
    put,
    running,
    when,
)
from tests.support.ledgers import assert_same
from tests.support.reports import Pdf, assert_verified
from tests.support.stack import drain

DAYS, LAST = 40, "2024-04-28"
ODD = f"{MARKUP}/é"
SITE = inverter_plant(
    4,
    POA,
    EACH,
    COUNTERS,
    channel("h", "ghi", "W/m2"),
    channel("r", "poa_rear", "W/m2"),
    bifaciality=0.5,
    mount={"type": "fixed", "tilt_deg": 5, "azimuth_deg": 180},
    arrays=[{"id": "near"}, {"id": "far"}],
    inverters=[
        {"id": ids(3), "rated_power_w": 10_000, "array": "near"},
        {"id": ODD, "rated_power_w": 10_000, "array": "far"},
    ],
)
SITE["channels"][0] = POA | {"array": "near"}


@pytest.fixture(scope="module")
def log():
    """The first is down and silent for a month, and the second reads 0 on the last day."""
    truth = put(running(4, DAYS), "i0", 48 + 9.75, 36 * 24 + 12, 0)
    frame = counting(put(truth, "i1", 39 * 24 + 10, 39 * 24 + 14, 0), 4)
    put(frame, ["i0", "i0 E"], 48 + 10, 36 * 24 + 12)
    frame = frame.assign(h=0.95 * frame["g"], r=frame["g"] / 10)
    return frame.rename(columns={"i3": ODD, "i3 E": f"{ODD} E"})


@pytest.fixture(scope="module")
def api(log, tmp_path_factory):
    with running_gateway(tmp_path_factory.mktemp("inverters")) as gateway:
        gateway.add_plant("many", Plant(**SITE))
        for start_h, end_h in ((100, 500), (0, 100), (500, 860), (860, 999)):
            piece = log[when(log, start_h, end_h)].to_csv().encode()
            gateway.finish(gateway.upload("/v1/plants/many", piece, f"{start_h}.csv"))
        yield gateway


def test_uploads_in_any_order_give_one_evaluation_and_the_fleet_follows(api, log):
    direct = pvassay.evaluate(SITE, log)
    assert direct.inverters[0].spells[-1].state == "down" and not direct.inverters[0].unknown_hours
    assert_same(type(direct)(**api.read("/v1/plants/many/performance")), direct)
    [row] = api.read("/v1/fleet", search="many", **{"from": "2024-03-20", "to": LAST})["items"]
    assert row["performance_ratio"]["value"] == approx(direct.period.ac.performance_ratio.value)
    assert row["availability_pct"] == approx(direct.period.availability_pct)


def test_the_routes_give_each_inverter_and_its_day(api, log):
    path, last = "/v1/plants/many/inverters", {"from": LAST, "to": LAST}
    found = api.read(path, **last)
    assert (found["days"], found["resource"]) == ([LAST], "modelled")
    assert found["inverters"][1]["energy_kwh"] == approx(kwh(log, "i1", 39 * 24))
    table = api.get(path, params=last, headers={"Accept": "text/csv"}).text
    assert [row["down_hours"] for row in csv.DictReader(io.StringIO(table))][1] == "4.0"

    day = api.read(f"{path}/days/{LAST}", inverter="i1")
    [down] = (span for span in day["states"] if span["state"] == "down")
    assert (down["start"][11:16], down["end"][11:16]) == ("10:00", "14:00")
    assert max(day["peers_w"]["values"]) == 8000
    problem(api.get(f"{path}/days/{LAST}", params={"inverter": "i9"}), 404)


def test_the_pages_sort_and_lead_from_an_alert_to_the_inverters_day(api):
    day = f"/console/plants/many/inverters/days/{LAST}?inverter=i1"
    with Visitor(api) as visitor:
        assert day in visitor.visit("/console/plants/many").links
        assert "By the readings" in visitor.visit(day).text
        page = "/console/plants/many/inverters"
        for query, first in (({}, "i0"), ({"sort": "id", "descending": "true"}, ODD)):
            text = visitor.visit(page, **query).text
            assert text[text.index("Unknown h") + 10 :].lstrip().startswith(first)
        for empty in (f"{page}?search=none", f"{page}?to=2020-01-01", day.replace("2024", "2020")):
            assert "No " in visitor.visit(empty).text
        assert MARKUP not in visitor.get(page).text


def test_a_report_of_a_week_in_the_silence_counts_it_down_and_verifies(api):
    job = api.finish(
        api.post(
            "/v1/reports", json={"plant": "many", "from": "2024-04-01", "to": "2024-04-07"}
        ).json()
    )
    pdf = Pdf(api.get(job["result_url"]).content)
    assert "Irradiation, modelled" in pdf.first_page
    assert re.search(r"i0 0\.0 0\.000 – 0\.0 100\.0", pdf.items["D"]), pdf.items["D"]
    assert_verified(pdf)


def test_a_plant_with_no_sensor_leaves_the_fleets_ratio_alone(api):
    period = {"from": "2024-03-20", "to": LAST}
    before = api.read("/v1/fleet", **period)["totals"]
    path = api.add_plant("unsensed", Plant(**inverter_plant(3, EACH)))
    assert api.finish(api.upload(path, running(3).to_csv().encode()))["error"] is None
    after = api.read("/v1/fleet", **period)["totals"]
    assert after["performance_ratio"] == approx(before["performance_ratio"])
    assert after["net_kwh"] == approx(before["net_kwh"] + 3 * kwh(running(3), "i0"))
    with Visitor(api) as visitor:
        for page in (
            "",
            "/inverters",
            "/days/2024-03-20",
            "/inverters/days/2024-03-20?inverter=i0",
        ):
            assert visitor.visit(f"/console/plants/unsensed{page}").status == 200
    job = api.finish(api.post("/v1/reports", json={"plant": "unsensed"}).json())
    assert "no irradiance sensor" in Pdf(api.get(job["result_url"]).content).first_page


def test_withdrawing_the_reading_that_settled_a_silence_unsettles_the_fleets_sums_too(api, log):
    path = api.add_plant("withdrawn", Plant(**inverter_plant(3, POA, COUNTERS)))
    for start_h, end_h in ((0, 860), (860, 999)):
        api.finish(
            api.upload(path, log[when(log, start_h, end_h)].to_csv().encode(), f"{end_h}.csv")
        )
    [later] = (own for own in api.every(f"{path}/logs") if own["name"] == "999.csv")
    api.delete(f"{path}/logs/{later['id']}").raise_for_status()
    drain(api.store)
    [row] = api.read("/v1/fleet", search="withdrawn", to=LAST)["items"]
    period = api.read(f"{path}/performance")["period"]
    assert row["performance_ratio"]["value"] == approx(period["ac"]["performance_ratio"]["value"])
    assert row["performance_ratio"]["value"] == approx(0.8, abs=0.001)


@pytest.mark.parametrize(("days_ahead", "is_silent"), [(-2, True), (2, False)])
def test_daylight_that_is_still_to_come_is_no_silence(tmp_path, days_ahead, is_silent):
    day = datetime.now(UTC).date() + timedelta(days_ahead)
    morning = running(2).iloc[:48]
    morning.index += day - morning.index[0].date()
    with running_gateway(tmp_path) as gateway:
        path = gateway.add_plant("live", Plant(**inverter_plant(2)))
        gateway.finish(gateway.upload(path, morning.to_csv().encode(), "morning.csv"))
        states = gateway.read(f"{path}/inverters/days/{day}", inverter="i0")["states"]
    assert {"running", "silent"} & {span["state"] for span in states} == (
        {"running", "silent"} if is_silent else {"running"}
    )
