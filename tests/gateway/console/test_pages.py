"""What the pages show. Expected figures are arithmetic on the log that was sent."""

import csv
import re
from datetime import timedelta
from urllib.parse import quote

import pytest
from pytest import approx

from pvassay_gateway.console.pages import ect
from pvassay_gateway.fleet.totals import overview
from tests.support.console import (
    BAD_DAY,
    MARKUP,
    ROUTES,
    Page,
    Visitor,
    four_clear_days,
    log_with_a_stoppage,
)
from tests.support.gateway import JUNE, running_gateway, with_an_inverter

pytestmark = pytest.mark.xdist_group("console")


@pytest.fixture(scope="module")
def pages(api, admin, address):
    """Every route that answers with a page."""
    paths = [address(path) for method, path in ROUTES if method == "GET"]
    plant = four_clear_days().plant
    changes = with_an_inverter(plant, MARKUP) | {"name": MARKUP}
    api.fill("marked-too", four_clear_days(), log_with_a_stoppage(), **changes)
    own = [path for path in paths if re.search("/marked($|/days|/inverters|/losses)", path)]
    paths += [f"{path.replace('/marked', '/marked-too')}?inverter={quote(MARKUP)}" for path in own]
    paths += ["/console/reports/new?plant=marked", "/console/nothing", "/console?days=soon"]
    answers = [admin.get(path) for path in paths]
    assert {answer.status_code for answer in answers} == {200, 303, 404, 422}
    return [Page(each) for each in answers if "html" in each.headers.get("content-type", "")]


def ratio_of(log):
    net_kw = log["gross_ac"] - log["parasitic_ac"]
    sun_kw_m2 = log[["dni_1", "dni_2"]].mean(axis=1).clip(lower=0) / 1000
    return net_kw.sum() / 100 / sun_kw_m2.sum()


def test_markup_shows_as_text_on_every_page(admin, pages):
    echoes = [admin.visit("/console", search=f"no {MARKUP}"), admin.visit("/console/plants/<u>")]
    for page in [*pages, *echoes]:
        assert not [e for tag, e in page.elements if tag == "u" or e.get("src") == "x"], page.path
    naming = {page.path for page in pages if MARKUP in page.text}
    assert {page.path for page in pages if "/marked" in page.path} < naming
    assert {"/console", "/console/alerts", "/console/reports", "/console/reports/new"} < naming
    assert f"/console/plants/marked-too/inverters/days/{BAD_DAY}" in naming
    assert MARKUP in echoes[0].text


def test_every_page_keeps_to_itself(pages):
    for page in pages:
        policy = page.response.headers["content-security-policy"]
        rules = {name: sources for name, *sources in map(str.split, policy.split(";"))}
        assert rules["default-src"] == rules["frame-ancestors"] == rules["base-uri"] == ["'none'"]
        assert rules["script-src"] == rules["form-action"] == ["'self'"]
        assert "unsafe" not in policy
        assert page.response.headers["cache-control"] == "no-store"
        for _, element in page.elements:
            for name in {"href", "src", "action"} & element.keys():
                assert element[name].startswith(("/console", "#")), page.path


def test_every_link_leads_somewhere(admin, pages):
    links = {link for page in pages for link in page.links if not link.startswith("#")}
    assert len(links) > 40
    for link in sorted(links):
        assert admin.get(link, follow_redirects=True).status_code == 200, link


def test_every_control_has_a_label_and_every_id_is_unique(pages):
    for page in pages:
        ids = [element["id"] for _, element in page.elements if "id" in element]
        assert len(ids) == len(set(ids)), page.path
        labelled = {element.get("for") for tag, element in page.elements if tag == "label"}
        for (before, _), (tag, element) in zip(page.elements, page.elements[1:], strict=False):
            if tag in ("input", "select", "textarea") and element.get("type") != "hidden":
                has_label = element.get("id", "") in labelled or before == "label"
                assert has_label or "aria-label" in element, (page.path, element)


def test_a_fleet_row_shows_the_ratio_of_the_log_and_leads_to_the_same(api, admin):
    api.fill("steady", four_clear_days(), name="Steady")
    page = admin.visit("/console", search="steady", days="all")
    shown = re.search(r"Steady .*? (0\.\d{3} ± 0\.\d{3})", page.text)[1]
    assert float(shown[:5]) == approx(ratio_of(four_clear_days().log), abs=0.001)
    link = next(link for link in page.links if re.match(r"/console/plants/steady(\?|$)", link))
    assert f"Performance ratio {shown}" in admin.visit(link).text
    assert "period asked for" not in admin.visit("/console/plants/steady", days=30).text


def test_a_past_day_says_what_was_to_blame_after_its_alert_has_gone(api, admin):
    simulation = four_clear_days()
    path = api.fill("recovered", simulation, log_with_a_stoppage())
    later = simulation.log.assign(timestamp=simulation.log["timestamp"] + timedelta(10))
    api.finish(api.upload(path, simulation.log_csv(later)))
    assert "plant-down" not in str(api.every("/v1/alerts", plant="recovered"))

    text = admin.visit(f"/console/plants/recovered/days/{BAD_DAY}").text
    assert "The plant is to blame. No output in 4.0 of" in text
    lost_kwh = (simulation.log["gross_ac"] - log_with_a_stoppage()["gross_ac"]).sum() * 5 / 60
    assert float(re.search(r"About (\d+) kWh lost", text)[1]) == approx(lost_kwh, rel=0.05)
    assert "to blame" not in admin.visit(f"/console/plants/recovered/days/{JUNE}").text


def test_a_day_shades_and_names_a_failing_sensor_on_the_plants_clock(api, admin):
    log = four_clear_days().log.copy()
    ends = [f"{BAD_DAY} 10:00+02:00", f"{BAD_DAY} 14:00+02:00"]
    log.loc[log["timestamp"].between(*ends, inclusive="right"), "dni_2"] *= 0.5
    api.fill("soiled", four_clear_days(), log)
    page = admin.visit(f"/console/plants/soiled/days/{BAD_DAY}")
    assert "A sensor is to blame." in page.text and "The plant is to blame" not in page.text
    assert re.search(r"Rejected dni_2 reads low 10:0\d–14:0\d 4 h", page.text)
    [layout] = [chart["layout"] for chart in page.charts]
    assert "Rejected: dni_2 reads low" in [note["text"] for note in layout["annotations"]]
    assert any(shape.get("path", "").startswith(f"M{BAD_DAY}_10:0") for shape in layout["shapes"])


def test_a_dim_day_is_not_drawn_as_a_fall_of_the_ratio(api, admin):
    log = four_clear_days().log.copy()
    log.loc[288:575, ["dni_1", "dni_2", "gross_ac"]] *= 0.05
    api.fill("overcast", four_clear_days(), log)
    [chart] = admin.visit("/console/plants/overcast").charts
    line, rings = ([y is not None for y in t["y"]] for t in chart["data"] if "customdata" in t)
    assert (line, rings) == ([True, False, True, True], [False, True, False, False])


def test_a_long_ect_result_shows_its_beginning_and_its_whole_summary(admin, made, monkeypatch):
    page = made["evaluations"]
    monkeypatch.setattr(ect, "_MOST_BYTES_READ", len(admin.get(page.links[-2]).content) - 1000)
    cut = admin.visit(page.path)
    assert re.search(r"The first \d+ readings", cut.text) and "49 readings from" in cut.text
    assert admin.get(f"{page.path}/readings.csv").status_code == 409


def test_empty_pages_say_what_to_do(api, admin, made):
    api.add_plant("bare")
    for address, words in [
        ("/console/plants/bare", "No readings yet"),
        ("/console/plants/bare/days/2024-06-01", "No readings on this day"),
        ("/console/plants/bare/logbook", "The logbook is empty"),
        ("/console/plants/bare/uploads", "No logs yet"),
        ("/console/plants/bare/reports", "No reports yet"),
        ("/console/plants/marked?from=2030-01-01", "has readings from 1 Jun 2024 to 4 Jun 2024"),
        ("/console?search=zzz", "No plant matches “zzz”"),
    ]:
        page = admin.visit(address)
        assert (page.status, words in page.text) == (200, True), address


@pytest.mark.parametrize(
    "address",
    [
        "?cursor=nonsense",
        "?sort=colour",
        "?from=0001-01-01",
        "/alerts?blame=weather",
        "/plants/marked?to=9999-12-31",
        "/plants/marked/days/0001-01-01",
        "/plants/marked/days/yesterday",
        "/plants/marked/uploads/99999999999999999999/file",
        "/plants/%00",
        "/jobs?job=%00",
        "/reports/new",
    ],
)
def test_a_wrong_address_gets_a_page_that_explains(admin, made, address):
    page = admin.visit(f"/console{address}")
    assert page.status in (404, 422)
    assert "Go to the fleet" in page.text


def test_a_fault_of_the_consoles_own_is_a_page_that_gives_nothing_away(admin, monkeypatch):
    monkeypatch.setattr(overview, "page", lambda *_: {}["a secret"])
    page = admin.visit("/console")
    assert (page.status, "Something went wrong" in page.text) == (500, True)
    assert "a secret" not in page.response.text


def test_a_large_fleet_is_paged_searched_and_exported_whole(tmp_path):
    with running_gateway(tmp_path) as api, Visitor(api) as visitor:
        assert "No plants yet" in visitor.visit("/").text
        ids = [f"p{number:03}" for number in range(103)]
        for plant_id in ids:
            api.add_plant(plant_id, name=plant_id.upper())
        seen, onward = [], ["/console?sort=name&descending=true"]
        while onward:
            page = visitor.visit(onward[0])
            seen += [link[-4:] for link in page.links if "/plants/" in link]
            onward = [link for link in page.links if "cursor=" in link]
        assert seen == ids[::-1] and "101 to 103 of 103" in page.text
        assert "1 to 10 of 10" in visitor.visit("/console", search="P05").text
        rows = csv.DictReader(visitor.get("/console/fleet.csv").text.lstrip("\ufeff").splitlines())
        assert [row["id"] for row in rows] == ids


def test_assets_are_kept_only_under_the_address_of_their_content(admin):
    [link] = [
        e["href"] for _, e in admin.visit("/console").elements if e.get("rel") == "stylesheet"
    ]
    assert admin.get(link).headers["cache-control"].startswith("max-age")
    assert admin.get(f"{link}0").headers["cache-control"] == "no-store"
    assert admin.get("/console/assets/guard.py").status_code == 404
