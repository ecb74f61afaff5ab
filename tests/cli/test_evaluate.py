import csv
import subprocess
import sys

import pytest
import tomli_w
from pypdf import PdfReader
from pytest import approx

from tests.support.bench_plant import NET, POA, log, logbook, plant
from tests.support.command import refusal, run, run_json


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "plant.toml").write_text(tomli_w.dumps(plant(name="[bold]Bench\x1b[2J")))
    log().to_csv(tmp_path / "log.csv")
    logbook(("10:00", "10:30", "grid-outage")).to_csv(tmp_path / "logbook.csv", index=False)
    return tmp_path


def test_the_summary_leads_with_the_ratio_and_prints_names_as_text(folder):
    done = run("evaluate", "plant.toml", "log.csv", "--logbook", "logbook.csv", cwd=folder)
    title, _, headline, *rest = done.stdout.splitlines()
    assert title.startswith("[bold]Bench\ufffd[2J")
    assert "0.8000 ± 0.0375" in headline  # 2 × 0.8 × √(1.5² + 1² + 1.5²) %
    assert any(line.split()[:2] == ["grid-outage", "0.50"] for line in rest)


def test_json_csv_and_the_report_hold_the_same_figures(folder):
    result = run_json(
        "evaluate", "plant.toml", "log.csv", "--csv", "d.csv", "--report", "r.pdf", cwd=folder
    )
    [row] = csv.DictReader((folder / "d.csv").read_text().splitlines())
    assert result["period"]["ac"]["net_kwh"] == approx({"value": 16, "rse_pct": 1})
    assert (row["date"], float(row["ac_net_kwh"]), row["ac_gross_kwh"]) == (
        "2024-03-20",
        approx(16),
        "",
    )
    assert "0.800" in PdfReader(folder / "r.pdf").pages[0].extract_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.toml", "log.csv"], "absent.toml: cannot be read"),
        (["plant.toml", "absent.csv"], "absent.csv"),
        (["log.csv", "plant.toml"], "log.csv: not valid TOML"),
        (["plant.toml", "log.csv", "--from", "20/03/2024"], "Write it as 2024-06-30"),
        (["plant.toml", "log.csv", "--from", "2025-01-01"], "no readings from 2025-01-01"),
        (["plant.toml", "log.csv", "--csv", "log.csv"], "uses that file already"),
        (["plant.toml", "log.csv", "--csv", "."], "cannot be written"),
        (["plant.toml", "a" * 300], "cannot be read: File name too long"),
        # These are refused before the log, which is no log, is read.
        (["plant.toml", "logbook.csv", "--csv", "absent/days.csv"], "cannot be written"),
        (["plant.toml", "logbook.csv", "--report=r.pdf", "--details=log.csv"], "not valid TOML"),
        (["plant.toml", "log.csv", "--details", "plant.toml"], "Add --report"),
    ],
)
def test_bad_input_gives_the_cause_and_status_2(folder, arguments, words):
    assert words in refusal("evaluate", *arguments, cwd=folder)


def test_a_channel_that_is_in_no_log_is_refused(folder):
    (folder / "plant.toml").write_text(tomli_w.dumps(plant(POA, NET | {"column": "power"})))
    assert 'no column "power"' in refusal("evaluate", "plant.toml", "log.csv", cwd=folder)


def test_a_bare_command_prints_help():
    done = run()
    assert (done.returncode, "evaluate" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--help"], {"numpy", "pydantic", "rich"}),
        (
            ["evaluate", "plant.toml", "log.csv"],
            {"pandas", "scipy", "pvlib", "reportlab", "sqlalchemy", "celery"},
        ),
    ],
)
def test_a_command_loads_only_what_it_needs(folder, arguments, unneeded):
    command = [sys.executable, "-X", "importtime", "-m", "pvassay", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & unneeded
