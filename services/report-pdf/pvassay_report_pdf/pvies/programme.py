"""What the project asked for, which models claimed it, and the days on which they were tested."""

from collections.abc import Iterator

from pvassay_report_pdf.common_items import verdict, without_blank_columns
from pvassay_report_pdf.design.blocks import Block, Column, Facts, Grid, Note, Subheading
from pvassay_report_pdf.pvies import charts
from pvassay_report_pdf.wording import listed, number, plain
from pvassay_shared.schemas.conformity import Verdict
from pvassay_shared.schemas.pvies.campaign import Lighting, Load, Refrigerator, Services
from pvassay_shared.schemas.pvies.preselection import ServiceKind
from pvassay_shared.schemas.pvies.selection import Phase, PviesEvaluation
from pvassay_shared.text.wording import NOTHING, label

_PHASES = {
    Phase.CHARGE: "Test 2A, charge with the loads off",
    Phase.FULL_SUN: "Test 2B, load in full sun",
    Phase.REDUCED_SUN: "Test 3, load in reduced sun",
}


def specification(result: PviesEvaluation) -> Iterator[Block]:
    campaign = result.campaign
    needs, thresholds = campaign.requirements, campaign.programme
    columns = [
        Column("Service", 1.5, is_text=True),
        Column("Required", 1.5, is_text=True),
        *map(Column, ("Appliances", "Hours a day", "Weight")),
    ]
    rows = [
        [
            service_name(kind),
            _required(load),
            *map(plain, (load.count, load.hours, load.weight)),
        ]
        for kind, load in campaign.services.loads.items()
    ]
    yield Grid(columns, rows)
    yield Facts(
        [
            ("Daily load", plain(result.daily_load_wh, "Wh")),
            (
                "Thresholds",
                f"S_good ≥ {plain(thresholds.s_good)} and S_bad ≥ {plain(thresholds.s_bad)}",
            ),
            ("Reference day", plain(campaign.reference_irradiation_wh_m2, "Wh/m²")),
            ("Good day", f"{plain(campaign.good_day_wh_m2, 'Wh/m²')} or more"),
            ("Bad day", f"{plain(campaign.bad_day_wh_m2, 'Wh/m²')} or less"),
            ("Operating temperature", _span(needs.operating_temperature_c, "°C")),
            ("Storage temperature", _span(needs.storage_temperature_c, "°C")),
            ("Humidity", _span(needs.humidity_pct, "%")),
            ("Air pressure", _span(needs.pressure_hpa, "hPa")),
            ("Protection", f"{needs.ip_code} and {needs.ik_code}"),
        ]
    )
    yield from _load_profile(campaign.services)


def service_name(kind: ServiceKind) -> str:
    return kind.label[0].upper() + kind.label[1:]


def _load_profile(services: Services) -> Iterator[Block]:
    rows = [
        (f"{service_name(kind)} on", listed([spell.replace("-", " to ") for spell in load.times]))
        for kind, load in services.switched.items()
        if load.times
    ]
    if (refrigerator := services.refrigerator) and refrigerator.door_openings:
        each = refrigerator.door_open_s and f", for {plain(refrigerator.door_open_s, 's')} each"
        rows.append(("Refrigerator opened", listed(refrigerator.door_openings) + (each or "")))
    if not rows:
        yield Note("No load profile is declared, so the loads’ times of day are not known.")
        return
    yield Subheading("The load profile, as planned")
    yield Facts(rows)
    yield charts.load_profile(services)


def preselection(result: PviesEvaluation) -> Iterator[Block]:
    columns = [
        Column("Requirement", 4, is_text=True),
        Column("Verdict", 1.3, is_text=True),
        Column("Finding", 4, is_text=True),
    ]
    yield (
        "Makers’ claims are held to the specification, and none is tested here. What is not "
        "declared is not assessed."
    )
    for model in result.models:
        checks = model.preselection_checks
        yield Subheading(f"Model {model.id}: {label(model.preselection).lower()}")
        assessed = [check for check in checks if check.verdict is not Verdict.NOT_ASSESSED]
        if not assessed:
            yield "Nothing was declared."
            continue
        yield Grid(
            columns, [[each.requirement, verdict(each.verdict), each.detail] for each in assessed]
        )
        if others := [check.requirement for check in checks if check not in assessed]:
            yield Note(f"Not assessed: {'; '.join(others)}.")


def calendar(result: PviesEvaluation) -> Iterator[Block]:
    columns = [
        Column("Phase", 3, is_text=True),
        *(Column(name, 1.2, is_text=True) for name in ("First day", "Last day")),
        *map(Column, ("Days", "Qualifying", "Required", "After its end")),
    ]
    rows = [
        [
            _PHASES[each.phase],
            str(each.first or NOTHING),
            str(each.last or NOTHING),
            *(number(days, 0) for days in (each.days, each.qualifying_days, each.required_days)),
            str(each.days_after_end or NOTHING),
        ]
        for each in result.phases
    ]
    yield without_blank_columns(columns, rows)
    if result.calendar:
        yield charts.calendar(result)


def _required(load: Load) -> str:
    if isinstance(load, Lighting):
        return plain(load.lux, "lux")
    if isinstance(load, Refrigerator):
        return plain(load.temperature_c, "°C")
    return "Its hours" if load.weight else "Run, but not scored"


def _span(span: tuple[float, float], unit: str) -> str:
    return f"{plain(span[0])} to {plain(span[1], unit)}"
