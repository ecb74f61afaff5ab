"""Journeys in Chromium, against a real `pvassay serve` and its workers."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader
from pytest import approx

from pvassay.remote.client import Client
from tests.support.console import BAD_DAY, EXAMPLES, MARKUP, four_clear_days, log_with_a_stoppage
from tests.support.stack import Serve

pytestmark = pytest.mark.xdist_group("browser")

PATIENCE_MS = 90_000
PHONE = {"width": 360, "height": 740}
BROWSERS = ("chromium", "chromium-browser", "google-chrome")

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        found = filter(None, map(shutil.which, (*BROWSERS, playwright.chromium.executable_path)))
        if not (path := next(found, None)):
            end = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            end("no browser for the console's tests: install chromium, and put it on the PATH")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def serve(browser, tmp_path_factory):
    """Two plants that stopped for four hours. One, and its sensor, are named with markup."""
    simulation, folder = four_clear_days(), tmp_path_factory.mktemp("browser")
    (log := folder / "log.csv").write_bytes(simulation.log_csv(log_with_a_stoppage()))
    sensor, *others = simulation.plant.channels
    marked = {"name": MARKUP, "channels": (sensor.model_copy(update={"id": MARKUP}), *others)}
    with Serve(folder / "data") as serve, Client(serve.url, serve.key) as client:
        client.put_plant("stopped", simulation.plant.model_copy(update={"name": "Stopped"}))
        client.put_plant("marked", simulation.plant.model_copy(update=marked))
        for job in [client.upload(plant_id, log) for plant_id in ("stopped", "marked")]:
            assert client.wait(job).error is None
        yield serve


@pytest.fixture
def errors():
    """What the browser's console complained of. A test takes out what it expects."""
    found = []
    yield found
    assert found == []


@pytest.fixture(scope="module")
def window(browser, serve):
    """A browser far from the plants' time zone. Its tabs share a cache and a sign-in."""
    with browser.new_context(base_url=serve.url, timezone_id="Pacific/Auckland") as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context


@pytest.fixture
def page(window, serve, errors):
    """A tab at the fleet's page. It must ask nothing of another host."""
    asked = []
    with window.new_page() as page:
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto("/")
        if "sign-in" in page.url:
            page.get_by_label("API key").fill(serve.key)
            page.keyboard.press("Enter")
        page.wait_for_url("/console")
        yield page
    assert asked and [url for url in asked if not url.startswith((f"{serve.url}/", "data:"))] == []


def ratio(page):
    figure = page.locator(".figures > div", has_text="Performance ratio").locator(".value")
    return float(figure.inner_text().split()[0])


def drawn(page):
    expect(page.locator(".chart :is(.scatterlayer, .barlayer) .trace").first).to_be_attached()
    return page.locator(".chart")


def test_an_alert_leads_to_its_day_where_an_entry_changes_the_ratio(page):
    page.get_by_role("link", name=re.compile("Stopped Plant down")).click()
    expect(page.locator("h1")).to_have_text("Tuesday 4 June 2024")
    expect(page.get_by_text("The plant is to blame.")).to_be_visible()
    drawn(page)
    day = log_with_a_stoppage().iloc[-288:]
    net_kw = day["gross_ac"] - day["parasitic_ac"]
    ideal_kw = 100 * day[["dni_1", "dni_2"]].mean(axis=1).clip(lower=0) / 1000
    before = ratio(page)
    assert before == approx(net_kw.sum() / ideal_kw.sum(), abs=0.001)

    page.get_by_label("What happened").select_option("grid-outage")
    page.get_by_label("Start").fill(f"{BAD_DAY}T11:00")
    page.get_by_label("End").fill(f"{BAD_DAY}T15:00")
    page.get_by_role("button", name="Add to the logbook").click()
    expect(page.get_by_role("status")).to_contain_text(f"up to date. The ratio was {before:.3f}")
    counted = day["gross_ac"] == four_clear_days().log["gross_ac"].iloc[-288:]
    assert ratio(page) == approx(net_kw[counted].sum() / ideal_kw[counted].sum(), abs=0.001)
    expect(drawn(page)).to_contain_text("Excluded: grid outage")
    expect(page.get_by_text("The plant is to blame.")).to_have_count(0)


def test_a_loggers_file_becomes_a_plant_and_then_a_pdf(page, tmp_path):
    simulation = four_clear_days()
    (log := tmp_path / "logger.csv").write_bytes(simulation.log_csv())
    page.get_by_role("link", name="New plant").click()
    page.wait_for_url("**/new")
    page.get_by_label("Drop one or more logs here").set_input_files(log)
    page.get_by_role("button", name="Read the file").click()

    expect(page.get_by_label("dni_1: Measures")).to_have_value("dni")
    expect(page.get_by_label("Tilt, °", exact=True)).to_be_hidden()
    site = {"Name": "From a file", "Latitude": "38.7", "Longitude": "-4.1", "Rated power": "100"}
    for label, text in (site | {"Time zone": "Europe/Madrid"}).items():
        page.get_by_label(label).fill(text)
    for column in ("gross_ac", "parasitic_ac"):
        page.get_by_label(f"{column}: Unit").select_option("kW")
    page.get_by_label("A timestamp labels").select_option("mean-ending")
    page.get_by_label("Mount").select_option("dual-axis")
    page.get_by_role("button", name="Create the plant").click()

    expect(page.locator("h1")).to_have_text("From a file")
    drawn(page)
    shown = ratio(page)
    assert shown == approx(simulation.truth.performance_ratio, rel=0.01)
    page.get_by_role("link", name="Make a report").click()
    page.get_by_role("button", name="Make the report").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").click()
    text = " ".join(each.extract_text() for each in PdfReader(download.value.path()).pages[:2])
    assert "From a file" in text and f"{shown:.3f}" in text


def test_markup_shows_as_text_on_the_charts_which_lead_to_days_and_times(page):
    page.get_by_role("link", name=MARKUP, exact=True).click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    page.goto(f"/console/plants/marked?from={BAD_DAY}")
    bar = drawn(page).locator(".barlayer .point").last
    assert bar.bounding_box()["width"] > 20  # plotly takes no width from a lone day
    bar.click(force=True)
    page.wait_for_url(f"**/days/{BAD_DAY}")

    page.get_by_label("What happened").select_option("sensor-fault")
    page.get_by_label("Channel").select_option(MARKUP)
    panel = drawn(page).locator(".nsewdrag").first
    panel.hover(force=True)
    expect(drawn(page).locator(".hoverlayer")).to_contain_text(MARKUP)
    box = panel.bounding_box()
    for share, button in [(0.25, page.mouse.down), (0.5, page.mouse.up)]:
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)
        button()
    expect(page.get_by_label("Start")).to_have_value(re.compile(f"{BAD_DAY}T(05:5|06:0)"))
    expect(page.get_by_label("End")).to_have_value(re.compile(f"{BAD_DAY}T(11:5|12:0)"))
    page.get_by_role("button", name="Add to the logbook").click()
    expect(page.get_by_role("status")).to_contain_text("up to date")
    expect(drawn(page)).to_contain_text(f"Rejected: {MARKUP} rejected by the logbook")


def test_a_refused_form_keeps_its_files_too(page, errors):
    page.get_by_role("link", name="ECT").click()
    page.wait_for_url("**/ect")
    page.get_by_label("Calibration table").set_input_files(EXAMPLES / "ect/matrix.csv")
    page.get_by_label("Reference temperature").fill("warm")
    page.get_by_role("button", name="Calibrate").click()
    expect(page.locator("[aria-invalid]")).to_have_value("warm")
    expect(page.get_by_label("Reference temperature")).to_be_focused()
    page.get_by_label("Reference temperature").fill("25")
    page.keyboard.press("Enter")
    expect(page.get_by_text("readings from matrix.csv")).to_be_visible()
    assert "422" in errors.pop()


def test_the_keyboard_searches_the_fleet_and_walks_the_days(page):
    page.keyboard.press("/")
    page.keyboard.type("stopp")
    expect(page.locator(".fleet tbody tr")).to_have_count(1)
    page.locator(".fleet tbody").get_by_role("link", name="Stopped").press("Enter")
    page.wait_for_url("**/plants/stopped")
    page.locator(".calendar a").last.press("ArrowLeft")
    page.keyboard.press("Enter")
    page.wait_for_url("**/days/2024-06-03")
    page.keyboard.press("[")
    expect(page.locator("h1")).to_have_text("Sunday 2 June 2024")


def test_no_page_is_wider_than_a_phone(page):
    page.set_viewport_size(PHONE)
    own = ["", f"/days/{BAD_DAY}", "/logbook", "/uploads", "/file", "/monthly/report"]
    own += ["/losses", "/inverters", "/contract"]
    admins = [f"/admin/{name}" for name in ("keys", "webhooks", "audit")]
    for path in [
        "",
        "/alerts",
        "/new",
        "/ect",
        "/pvies",
        *admins,
        *(f"/plants/marked{p}" for p in own),
    ]:
        page.goto(f"/console{path}")
        if page.locator(".chart").count():
            drawn(page)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], path


def test_the_apis_manual_needs_no_other_host(page):
    page.goto("/docs")
    expect(page.get_by_text("/v1/fleet").first).to_be_visible()
