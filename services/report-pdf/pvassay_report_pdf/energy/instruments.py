"""How the plant was measured: items (q) to (u)."""

from collections.abc import Sequence

from pvassay_report_pdf.common_items import verdict, without_blank_columns
from pvassay_report_pdf.design.blocks import Block, Column, Grid, Item, Note, Subheading, given
from pvassay_report_pdf.wording import number, plain
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.plant.channel import Channel, Labelling, Quantity
from pvassay_shared.schemas.plant.layout import SUM_OF_INVERTERS
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.wording import NOTHING, label

_TECHNIQUES = {
    Labelling.INSTANT: "Trapezoids over the real steps",
    Labelling.MEAN_ENDING: "Each reading covers the step that its stamp ends",
    Labelling.MEAN_BEGINNING: "Each reading covers the step that its stamp begins",
    Labelling.ON_CHANGE: "Each reading holds until the next",
}
_DECLARED = "The instruments’ properties are as the laboratory declares them."
_GAPS = (
    "A step longer than 150 % of a channel’s regular interval is a gap, and so is a missing "
    "reading. No gap is filled: time counts only where the resource and the net power are both "
    "valid, and leaves the irradiation and the energy together."
)


def sampling(plant: Plant, result: Evaluation) -> Item:
    columns = [
        Column("Channel", 3, is_text=True),
        Column("Interval\ns", 1),
        Column("Integration", 5, is_text=True),
    ]
    rows = [
        [channel.id, plain(_interval_s(result, channel)), _technique(plant, channel)]
        for channel in plant.written_channels
    ]
    rate = plant.log.sampling_s
    text = f"The logger is declared to sample every {plain(rate, 's')}. {_GAPS}" if rate else _GAPS
    return Item("q", "Sampling rate and integration", [text, Grid(columns, rows)])


def _interval_s(result: Evaluation, channel: Channel) -> float | None:
    return result.intervals_s.get(SUM_OF_INVERTERS if channel.quantity.is_inverter else channel.id)


def items(plant: Plant, details: Details) -> list[Item]:
    is_cpv, energy = plant.technology is Technology.CPV, details.energy
    described = [
        given(energy.instruments),
        channel_table(plant.written_channels),
        Note(_DECLARED),
        *_logger_checks(plant),
    ]
    concentrator = [
        Item("s", "Acceptance angle of the pyrheliometers", [given(energy.acceptance_angle)]),
        Item("t", "DNI missed through their trackers’ range", [given(energy.missed_dni)]),
        Item("u", "The tracker and its supplier", [given(energy.tracker)]),
    ]
    return [
        Item("r", "Instruments and their places", described),
        *(item.only_if(is_cpv or not item.is_missing) for item in concentrator),
    ]


def channel_table(channels: Sequence[Channel]) -> Grid:
    columns = [
        Column("Channel", 3, is_text=True),
        Column("Quantity", 2.7, is_text=True),
        Column("Uncertainty\nk = 2", 1.9),
        Column("Class", 1.3),
        Column("Height\nm", 1),
        Column("Calibrated", 1.5),
        Column("Due", 1.5),
    ]
    rows = [
        [
            channel.id,
            quantity_name(channel.quantity),
            _uncertainty(channel),
            channel.sensor_class or NOTHING,
            plain(channel.height_m),
            str(channel.calibrated_on or NOTHING),
            str(channel.calibration_due or NOTHING),
        ]
        for channel in channels
    ]
    return without_blank_columns(columns, rows)


def quantity_name(quantity: Quantity) -> str:
    if quantity.flow and quantity.side:
        return f"{label(quantity.flow)} {quantity.side.upper()}"
    names = {
        Quantity.DNI: "DNI",
        Quantity.POA_GLOBAL: "In-plane global",
        Quantity.POA_REAR: "Rear irradiance",
        Quantity.GHI: "GHI",
        Quantity.DHI: "DHI",
        Quantity.INVERTER_AC: "Inverter AC",
        Quantity.INVERTER_DC: "Inverter DC",
    }
    return names.get(quantity, label(quantity))


def _is_integrated(quantity: Quantity) -> bool:
    return quantity.is_irradiance or quantity.is_electrical or quantity.is_inverter


def _technique(plant: Plant, channel: Channel) -> str:
    if not _is_integrated(channel.quantity):
        return "Not integrated"
    if channel.counter:
        return "The meter’s last reading less its first"
    return _TECHNIQUES[plant.labelling(channel)]


def _uncertainty(channel: Channel) -> str:
    declared = {"%": channel.uncertainty_pct, "K": channel.uncertainty_k}
    for unit, value in (declared | {"m/s": channel.uncertainty_m_s}).items():
        if value is not None:
            return plain(value, unit)
    if _is_integrated(channel.quantity):
        return f"{plain(channel.expanded_uncertainty_pct, '%')}, assumed"
    return NOTHING


def _logger_checks(plant: Plant) -> list[Block]:
    columns = [
        Column("Channel", 2, is_text=True),
        Column("When", is_text=True),
        Column("Verdict", is_text=True),
        Column("Gain error\n%"),
    ]
    rows = [
        [
            check.channel,
            label(check.when),
            verdict("pass" if check.is_sound else "fail"),
            number(check.gain_error_pct, 2, signed=True),
        ]
        for check in plant.logger_checks
    ]
    return (
        [Subheading("Checks of the data logger, as declared"), Grid(columns, rows)] if rows else []
    )
