"""The report of losses. Its first page says where the energy went, and what to mend first."""

from collections.abc import Iterator

from pvassay_report_pdf import common_items as common
from pvassay_report_pdf.design.blocks import (
    Block,
    Column,
    Cover,
    Facts,
    Grid,
    Headline,
    Note,
    Report,
)
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.losses import charts
from pvassay_report_pdf.short_report import brief, item
from pvassay_report_pdf.wording import date_range, decimals_for, in_print, moment, number
from pvassay_shared.schemas.energy.losses import AVOIDABLE, INVERTER_CAUSES, Cause, Losses
from pvassay_shared.text.wording import label

_INCIDENTS = 15
_INVERTERS = 10
_METHOD = "Losses estimated from the plant’s own logs"


def losses_report(result: Losses, evidence: Evidence) -> Report:
    items = [
        item("From the light to the meter", *_waterfall(result)),
        item(
            "Day by day" if charts.is_daily(result) else "Month by month", charts.over_time(result)
        ),
        item("The costliest incidents", *_incidents(result)),
        item("The inverters that lost most", *_inverters(result)),
        item("Ageing and dirt", *_trends(result)),
    ]
    return brief(evidence, "Account of losses", _METHOD, _cover(result), items, result.warnings)


def _cover(result: Losses) -> Cover:
    return Cover(
        subject=result.plant,
        period=date_range(result.days[0].date, result.days[-1].date),
        headlines=list(_headlines(result)),
        summary=" ".join(_story(result)),
        charts=list(filter(None, [charts.waterfall(result.period)])),
        cautions=[in_print(each.message) for each in result.warnings],
        cautions_item="the following pages",
    )


def _headlines(result: Losses) -> Iterator[Headline]:
    period = result.period
    delivered = number(period.share_pct(period.delivered_kwh), 1)
    yield Headline("Delivered", delivered, "%", "of the reference energy")
    by_time = f"by energy; {number(period.time_availability_pct, 2, '%')} by time"
    yield Headline("Availability", number(period.energy_availability_pct, 2), "%", by_time)
    if aged := result.degradation:
        rate = number(aged.rate_pct_year, 2, signed=True)
        yield Headline("Degradation", rate, "% a year", _interval(aged.low, aged.high, 2))
    if dirt := result.soiling:
        yield Headline("Soiling", number(dirt.loss_pct, 1), "%", _interval(dirt.low, dirt.high, 1))


def _story(result: Losses) -> Iterator[str]:
    period = result.period
    yield (
        f"At its rating, the light was worth {_kwh(result, period.reference_kwh)} kWh, and the "
        f"plant delivered {_kwh(result, period.delivered_kwh)} kWh."
    )
    worst = max(AVOIDABLE, key=lambda cause: period.lost_kwh[cause] or 0)
    if (kwh := period.lost_kwh[worst] or 0) > 0:
        yield f"Of what can be avoided, {worst.label.lower()} cost most: {_kwh(result, kwh)} kWh."
    yield "The losses are estimates, and change no measured figure."


def _waterfall(result: Losses) -> list[Block]:
    period = result.period
    amounts = [
        ("Reference: the rating times the irradiation", period.reference_kwh),
        *((cause.label, period.lost_kwh[cause]) for cause in Cause),
        ("Delivered", period.delivered_kwh),
    ]
    rows = [[name, _kwh(result, kwh), number(period.share_pct(kwh), 2)] for name, kwh in amounts]
    columns = [Column("Cause", 3, is_text=True), Column("Energy\nkWh"), Column("Share\n%")]
    note = Note(
        "Each loss is what its cause takes from what those above it left. A negative one is a "
        "gain, and a dash means that the data cannot tell. The account covers all time with "
        "a valid irradiance and output, the logbook’s exclusions included."
    )
    return [Grid(columns, rows, has_total=True), note]


def _incidents(result: Losses) -> list[Block]:
    shown, note = common.abridged(result.incidents, "incidents", most=_INCIDENTS)
    columns = [Column(name, 2, is_text=True) for name in ("Cause", "Where", "From", "To")]
    rows = [
        [own.cause.label, own.where, moment(own.start), moment(own.end), _kwh(result, own.lost_kwh)]
        for own in shown
    ]
    return [Grid([*columns, Column("Lost\nkWh", 1.4)], rows), *note] if rows else []


def _inverters(result: Losses) -> list[Block]:
    columns = [Column(f"{cause.label}\nkWh") for cause in INVERTER_CAUSES]
    rows = [
        [own.id, *(_kwh(result, own.lost_kwh[cause]) for cause in INVERTER_CAUSES)]
        for own in result.worst_inverters(_INVERTERS)
    ]
    return [Grid([Column("Inverter", 1.5, is_text=True), *columns], rows)] if rows else []


def _trends(result: Losses) -> list[Block]:
    facts = []
    if aged := result.degradation:
        rate = number(aged.rate_pct_year, 2, "% a year", signed=True)
        found = f"{rate} ({_interval(aged.low, aged.high, 2)}), from all the attached logs"
        facts.append(("Degradation", f"{found}. Method: {label(aged.method).lower()}."))
    if dirt := result.soiling:
        found = f"{number(dirt.loss_pct, 1, '%')} ({_interval(dirt.low, dirt.high, 1)})"
        facts.append(("Soiling", f"{found}. Method: {label(dirt.method).lower()}."))
        if gain := dirt.cleaning_gain_kwh_day:
            amount = number(gain, decimals_for([gain], 2), "kWh a day")
            facts.append(("Cleaning would gain", f"{amount}, as of the period’s last day."))
    return [*filter(None, [charts.level(result)]), *([Facts(facts)] if facts else [])]


def _interval(low: float, high: float, decimals: int) -> str:
    return f"{number(low, decimals)} to {number(high, decimals)} at 95 %"


def _kwh(result: Losses, amount: float | None) -> str:
    return number(amount, decimals_for([result.period.reference_kwh], 5, most=3))
