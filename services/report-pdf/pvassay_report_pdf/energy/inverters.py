"""The arrays, and the inverters' map and table. It stays short however many they are."""

from collections.abc import Sequence

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import Block, Column, Grid, Note
from pvassay_report_pdf.design.charts import Axis, Boxes, Chart, Mark, date_axis
from pvassay_report_pdf.energy.site import describe_mount
from pvassay_report_pdf.wording import decimals_for, number, power
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.energy.inverter_map import Band, telling_days, unusual_runs
from pvassay_shared.schemas.energy.inverters import InverterFigures, Resource, worst_first
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.wording import NOTHING, counted

MOST_ROWS = 30

_ROW_PT, _MOST_PT, _FRAME_PT, _LABEL_PT, _THINNEST_PT = 10, 250, 46, 9, 0.6
_MOST_RUNS = 20_000
_COLOURS = {
    Band.USUAL: theme.PALE,
    Band.UNHEARD: theme.MID,
    Band.WEAK: theme.SUN,
    Band.LOW: theme.ALERT,
    Band.DOWN: theme.INK,
}


def annexes(plant: Plant, result: Evaluation) -> list[tuple[str, list[Block]]]:
    both = [("Arrays", _arrays(plant, result)), ("Inverters", _inverters(plant, result))]
    return [(title, blocks) for title, blocks in both if blocks]


def _arrays(plant: Plant, result: Evaluation) -> list[Block]:
    if not result.arrays:
        return []
    columns = [
        Column("Array", 1.6, is_text=True),
        Column("Mount", 3.4, is_text=True),
        Column("Resource", 1.2, is_text=True),
        *(Column(name, 1.25) for name in ("Rating", "Irradiation\nkWh/m²", "Energy\nkWh", "Ratio")),
    ]
    decimals = decimals_for(own.energy_kwh for own in result.arrays)
    rows = [
        [
            own.id,
            describe_mount(plane.mount) if plane.mount else NOTHING,
            (own.resource or NOTHING).capitalize(),
            power(own.rated_power_w) if own.rated_power_w else NOTHING,
            number(own.irradiation_kwh_m2, 2),
            number(own.energy_kwh, decimals),
            number(own.performance_ratio, 3),
        ]
        for own, plane in zip(result.arrays, plant.layout.planes, strict=True)
    ]
    return [Grid(columns, rows), Note("An array’s energy and ratio are those of its inverters.")]


def _inverters(plant: Plant, result: Evaluation) -> list[Block]:
    every = result.inverters
    if not (every and result.days):
        return []
    shown = every if len(every) <= MOST_ROWS else worst_first(every)[:MOST_ROWS]
    note = (
        "Relative yield is against the median of the array, while running. Hours are of daylight. "
        "An inverter that is unheard ran and logged nothing. Unknown is a silence that neither "
        "the logbook, its counter nor the meter could settle."
    )
    if len(shown) < len(every):
        note = (
            f"These {len(shown)} fell furthest short of their peers. The result that is attached "
            f"to this report holds all {len(every):,}. {note}"
        )
    return [_summary(plant, result), _map(result), _table(result, shown), Note(note)]


def _summary(plant: Plant, result: Evaluation) -> str:
    text = f"The plant logs {counted(len(result.inverters), 'inverter')}."
    if plant.sums_inverters:
        return f"{text} It has no meter, so its output is their sum."
    if ratio := result.meter_over_inverters:
        text += f" Its output is the meter’s, which is {number(ratio, 3)} times their sum."
    return text


def _table(result: Evaluation, shown: Sequence[InverterFigures]) -> Grid:
    ratio = "Ratio,\nmodelled" if result.resource is Resource.MODELLED else "Ratio"
    figures = {
        "energy_kwh": ("Energy\nkWh", decimals_for(own.energy_kwh for own in shown)),
        "performance_ratio": (ratio, 3),
        "relative_yield": ("Relative\nyield", 3),
        "availability_pct": ("Available\n%", 1),
        "coverage_pct": ("Counted\n%", 1),
        "efficiency_pct": ("Efficiency\n%", 1),
        "down_hours": ("Down\nh", 1),
        "unheard_hours": ("Unheard\nh", 1),
        "unknown_hours": ("Unknown\nh", 1),
    }
    known = {n: f for n, f in figures.items() if any(getattr(o, n) is not None for o in shown)}
    columns = [Column("Inverter", 1.7, is_text=True), *(Column(name) for name, _ in known.values())]
    rows = [
        [own.id, *(number(getattr(own, name), decimals) for name, (_, decimals) in known.items())]
        for own in shown
    ]
    return Grid(columns, rows)


def _map(result: Evaluation) -> Chart:
    every, first, last = result.inverters, result.days[0].date, result.days[-1].date
    count, left = len(every), first.toordinal() - 0.5
    height = min(_ROW_PT * count, _MOST_PT)
    half = max(1, _THINNEST_PT * count / height) / 2  # so that one row in a thousand still prints
    boxes = {band: list[tuple[float, float, float, float]]() for band in Band}
    boxes[Band.USUAL] += ((left + a, left + b, 0, count) for a, b in telling_days(every))
    for run in sorted(unusual_runs(every), key=lambda run: run.first - run.stop)[:_MOST_RUNS]:
        middle = count - run.row - 0.5
        boxes[run.band].append((left + run.first, left + run.stop, middle - half, middle + half))
    marks: list[Mark] = [
        Boxes(own, _COLOURS[band], band.value) for band, own in boxes.items() if own
    ]
    step = next(n for n in (1, 2, 5, 10, 20, 50, 100, 200, 500) if n * height / count >= _LABEL_PT)
    names = [(count - row - 0.5, every[row].id) for row in range(0, count, step)]
    caption = (
        "Each inverter’s yield against its peers’, day by day. Downtime counts against its day. "
        "A blank day was dark, or not logged."
    )
    return Chart(
        date_axis(first, last), Axis("", 0, count, names), marks, caption, height=height + _FRAME_PT
    )
