"""An account of losses for people: the waterfall, the trends, and the worst incidents."""

from collections.abc import Iterator

from rich.table import Table
from rich.text import Text

from pvassay.terminal import out, printable, table
from pvassay_shared.schemas.energy.losses import Cause, Losses, Step, Waterfall
from pvassay_shared.text.wording import NOTHING

_WORST_INCIDENTS = 8
_BAR_WIDTH = 36


def print_losses(result: Losses) -> None:
    first, last = result.period.first_day, result.period.last_day
    span = f"{first}" if first == last else f"{first} to {last}, {len(result.days):,} days"
    out.print(Text.assemble((printable(result.plant), "bold"), "  ", (span, "dim")))
    for block in (_waterfall(result.period), _figures(result), _incidents(result)):
        if block.row_count:
            out.print()
            out.print(block)


def _waterfall(period: Waterfall) -> Table:
    rows, steps = table("Estimated", "kWh", "%", ""), period.steps()
    rows.columns[-1].justify = "left"
    known = {step.cause: step for step in steps}
    ends = [end for step in steps[1:-1] for end in (step.base_kwh, step.base_kwh + step.kwh)]
    for step in (steps[0], *(known.get(cause, cause) for cause in Cause), steps[-1]):
        if isinstance(step, Cause):
            rows.add_row(f"  {step.label}", NOTHING, NOTHING, "", style="dim")
            continue
        share = period.share_pct(step.kwh)
        rows.add_row(
            f"  {step.label}" if step.cause else step.label,
            _kwh(step.kwh, period),
            NOTHING if share is None else f"{share:z.2f}",
            _bar(step, min(ends), max(ends)) if step.cause else "",
            style=None if step.cause else "bold",
        )
    return rows


def _bar(step: Step, lowest: float, highest: float) -> str:
    """Draw on a scale from the delivered energy to the reference. A gain is hollow."""
    scale = _BAR_WIDTH / ((highest - lowest) or 1)
    start = round((min(step.base_kwh, step.base_kwh + step.kwh) - lowest) * scale)
    full, hollow, thin = "█░│" if out.encoding.startswith("utf") else "#+|"
    return " " * start + ((full if step.kwh > 0 else hollow) * round(abs(step.kwh) * scale) or thin)


def _figures(result: Losses) -> Table:
    grid = Table.grid(padding=(0, 2))
    for label, value, remark in _figure_rows(result):
        grid.add_row(label, value, Text(remark, "dim"))
    return grid


def _figure_rows(result: Losses) -> Iterator[tuple[str, str, str]]:
    period = result.period
    if period.energy_availability_pct is not None:
        by_time = period.time_availability_pct
        remark = "by energy" if by_time is None else f"by energy, {by_time:.2f} % by time"
        yield "Availability", f"{period.energy_availability_pct:.2f} %", remark
    if aged := result.degradation:
        interval = f"{aged.low:+z.2f} to {aged.high:+z.2f} at 95 %, {aged.method}"
        yield "Degradation", f"{aged.rate_pct_year:+z.2f} % a year", interval
    if dirt := result.soiling:
        interval = f"{dirt.low:.1f} to {dirt.high:.1f} at 95 %, {dirt.method}"
        yield "Soiling", f"{dirt.loss_pct:z.1f} %", interval
        if gain := dirt.cleaning_gain_kwh_day:
            amount = f"{gain:,.{0 if gain >= 100 else 1}f} kWh a day"
            yield "Cleaning gains", amount, f"as of {period.last_day}"


def _incidents(result: Losses) -> Table:
    shown, count = result.incidents[:_WORST_INCIDENTS], len(result.incidents)
    heading = "Incident" if count == len(shown) else f"Worst {len(shown)} of {count:,}"
    rows = table(heading, "Where", "From", "To", "kWh", text_columns=4)
    for own in shown:
        start, end = f"{own.start:%Y-%m-%d %H:%M}", f"{own.end:%Y-%m-%d %H:%M}"
        end = end.removeprefix(start[:11])
        lost = _kwh(own.lost_kwh, result.period)
        rows.add_row(own.cause.label, printable(own.where), start, end, lost)
    return rows


def _kwh(amount: float, period: Waterfall) -> str:
    decimals = min(max(5 - len(f"{period.reference_kwh:.0f}"), 0), 3)
    return f"{amount:z,.{decimals}f}"
