"""What happened at the plant, from its logbook and the details: items (v) to (z)."""

from collections.abc import Sequence

from pvassay_report_pdf.common_items import abridged, optional, required
from pvassay_report_pdf.design.blocks import Block, Column, Facts, Grid, Item, Note, given
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_report_pdf.wording import moment, number
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.plant.logbook import DOWNTIME_KINDS, EXCUSED_KINDS, Event, EventKind
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.text.wording import NOTHING, label

_DOWNTIME = (*EXCUSED_KINDS, *DOWNTIME_KINDS, EventKind.SENSOR_FAULT)
_COLUMNS = [
    Column("Start", 2.1, is_text=True),
    Column("Duration\nh", 1.2),
    Column("Kind", 2.2, is_text=True),
    Column("Affected", 1.7, is_text=True),
    Column("Note", 5.4, is_text=True),
]


def items(plant: Plant, result: Evaluation, evidence: Evidence) -> list[Item]:
    energy = evidence.details.energy
    sensors = "pyrheliometers" if plant.technology is Technology.CPV else "pyranometers"
    downtime = _entries(result, _DOWNTIME)
    if downtime:
        downtime.append(
            Note(
                "The plant’s own failures, maintenance and cleaning are counted. Grid and "
                "monitoring outages, curtailment and force majeure are excluded."
            )
        )
    snow = [EventKind.SNOW] if evidence.manifest.edition > 1 else []
    cleaning = _entries(result, [EventKind.ARRAY_CLEANING, EventKind.RAIN, *snow])
    wiping = _entries(result, [EventKind.SENSOR_CLEANING])
    return [
        Item("v", "Maintenance plan, and departures from it", [given(energy.maintenance)]),
        Item("w", "Downtime", required([*optional(energy.downtime), *downtime])),
        Item("x", "Storms, damage and replacements", [given(energy.damage)]),
        Item("y", "Cleaning and rain", required([*optional(energy.cleaning), *cleaning])),
        Item(
            "z",
            f"Cleaning of the {sensors}",
            required([*optional(energy.sensor_cleaning), *wiping]),
        ),
    ]


def notes(result: Evaluation) -> list[Block]:
    return _entries(result, [EventKind.NOTE])


def _entries(result: Evaluation, kinds: Sequence[EventKind]) -> list[Block]:
    events = [each for each in result.events if each.kind in kinds]
    shown, note = abridged(events, "entries")
    blocks: list[Block] = [Grid(_COLUMNS, [_row(event) for event in shown])] if events else []
    return [_totals(events), *blocks, *note] if note else blocks


def _totals(events: Sequence[Event]) -> Facts:
    by_kind = {kind: [_hours(each) for each in events if each.kind is kind] for kind in EventKind}
    return Facts(
        [
            (label(kind), f"{len(hours):,} in all, lasting {number(sum(hours), 2, 'h')}")
            for kind, hours in by_kind.items()
            if hours
        ]
    )


def _hours(event: Event) -> float:
    return (event.end - event.start).total_seconds() / 3600


def _row(event: Event) -> list[str]:
    share = "" if event.fraction is None else number(100 * event.fraction, 1, "%")
    whole = NOTHING if event.kind in (EventKind.RAIN, EventKind.NOTE) else "All"
    affected = ", ".join(filter(None, [event.channel, share])) or whole
    return [moment(event.start), number(_hours(event), 2), label(event.kind), affected, event.note]
