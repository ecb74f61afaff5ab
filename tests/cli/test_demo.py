import re
from datetime import UTC, datetime, timedelta

import pytest
from pypdf import PdfReader
from pytest import approx

import pvassay
from pvassay.demo import fleet
from pvassay.demo.members import FLEET
from pvassay.remote.client import Client
from pvassay.simulator import DESIGNS
from tests.support.command import run


def test_the_demo_prints_true_figures_and_leaves_files_that_give_them_again(tmp_path):
    folder = tmp_path / "pvassay-demo"
    (folder / "fixed").mkdir(parents=True)
    for leftover in ("report.pdf", "fixed/log.csv"):
        (folder / leftover).write_text("from an earlier run")
    done = run("demo", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    rows = re.findall(r"^(\S+) +\S+ +([\d.]+) ± [\d.]+ +([\d.]+) ", done.stdout, re.MULTILINE)
    assert [kind for kind, _, _ in rows] == list(DESIGNS)
    for kind, ratio, truth in rows:
        assert float(ratio) == approx(float(truth), rel=0.0015)
        files = (folder / kind / name for name in ("plant.toml", "log.csv", "logbook.csv"))
        assert f"{pvassay.evaluate(*files).period.ac.performance_ratio.value:.4f}" == ratio
    assert DESIGNS["dual-axis"].name in PdfReader(folder / "report.pdf").pages[0].extract_text()
    names = ("plant.toml", "contract.toml", "log.csv", "logbook.csv")
    damages = pvassay.statement(*(folder / "under-contract" / name for name in names)).damages
    assert damages > 0
    assert f"{damages:,.2f} EUR" in PdfReader(folder / "statement.pdf").pages[0].extract_text()
    assert list(tmp_path.iterdir()) == [folder]


@pytest.fixture
def client(served):
    with Client(served.url, served.key) as client:
        yield client


@pytest.mark.xdist_group("served")
def test_the_fleet_raises_each_kind_of_alert_and_carries_on_where_it_stopped(client):
    now = datetime(2024, 9, 20, 12, tzinfo=UTC)
    fleet.fill_fleet(client, now - timedelta(hours=1))
    fleet.fill_fleet(client, now)
    fleet.fill_fleet(client, now)

    pages = (client.request("GET", "/v1/alerts", params={"plant": each.id}) for each in FLEET)
    alerts = [alert for page in pages for alert in page.json()["items"]]
    # All of this fleet is late by now. When it ends at the present, only one plant is.
    assert {(each["plant_id"], each["code"]) for each in alerts if each["code"] != "data-late"} == {
        ("demo-atacama", "plant-down"),
        *(("demo-campina", f"inverter-{fault}") for fault in ("down", "silent", "weak")),
        ("demo-campina", "guarantee-at-risk"),
        ("demo-draa", "ratio-fell"),
        ("demo-sonora", "sensor-failing"),
        ("demo-negev", "sensors-blind"),
        ("demo-mojave", "clock-offset"),
        ("demo-thar", "output-missing"),
    }
    for member in FLEET:
        assert len(client.request("GET", f"/v1/plants/{member.id}/logs").json()["items"]) == 2
        result = client.performance(member.id)
        assert now - timedelta(member.silent_days) - result.period.last_reading <= timedelta(
            minutes=1
        )
        assert len(result.days) == 6 * 7 + 1 - member.silent_days
        assert "meter-fault" not in result.period.excluded
