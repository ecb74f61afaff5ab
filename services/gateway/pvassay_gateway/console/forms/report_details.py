"""The form for a report's details, laid out from their schema."""

from dataclasses import dataclass
from datetime import date
from functools import cache

from pydantic import BaseModel

from pvassay_shared.schemas.report import ReportKind
from pvassay_shared.schemas.report_details import Details
from pvassay_shared.text.wording import label

_SECTIONS = {
    "laboratory": "Laboratory",
    "client": "Client",
    "signatory": "Signatory",
    "specimen": "What was tested",
    ReportKind.ENERGY: "The plant and the test",
    ReportKind.ECT: "The test",
}
_OWN = ("deviations", "remarks", "report_id", "title", "issued_on")
_SHORT = ("name", "title", "report_id")
_LABELS = {"missed_dni": "Missed DNI", "report_id": "Report number"}

# What was said of another period, such as that nothing was damaged, must not be offered again.
LASTING = ("laboratory", "signatory")
LASTING_AT_A_PLANT = (
    *LASTING,
    "client",
    "specimen.identification",
    *(f"energy.{name}" for name in ("site", "climate", "cooling", "instruments", "tracker")),
    *(f"energy.{name}" for name in ("temperature_sensors", "acceptance_angle", "parasitic_energy")),
)


@dataclass(frozen=True)
class Item:
    name: str
    label: str
    hint: str
    control: str


@cache
def sections(kind: ReportKind) -> dict[str, list[Item]]:
    laid_out = {}
    for key, title in _SECTIONS.items():
        if key == kind or not isinstance(key, ReportKind):
            model = type(getattr(Details(), key))
            laid_out[title] = [_item(model, name, f"details.{key}") for name in model.model_fields]
    return laid_out | {"The report": [_item(Details, name, "details") for name in _OWN]}


def names(kind: ReportKind) -> list[str]:
    return [item.name for items in sections(kind).values() for item in items]


def carried_over(earlier: Details, lasting: tuple[str, ...]) -> dict[str, str]:
    return {
        f"details.{section}.{name}": text
        for section, items in earlier.model_dump(include=set(_SECTIONS)).items()
        for name, text in items.items()
        if section in lasting or f"{section}.{name}" in lasting
    }


def _item(model: type[BaseModel], name: str, place: str) -> Item:
    field = model.model_fields[name]
    control = "date" if field.annotation == date | None else "text" if name in _SHORT else "lines"
    called = _LABELS.get(name) or label(name)
    return Item(f"{place}.{name}", called, " ".join((field.description or "").split()), control)
