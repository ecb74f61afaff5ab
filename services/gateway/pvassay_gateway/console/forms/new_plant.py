"""The form that turns ingest's draft into a plant file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from pvassay_gateway.access.permissions import ID_PATTERN
from pvassay_gateway.console.display.vocabulary import QUANTITIES
from pvassay_gateway.console.forms.fields import Form
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.inspection import ColumnSummary, DraftChannel, Preview
from pvassay_shared.schemas.plant.channel import EACH_INVERTER, Quantity
from pvassay_shared.schemas.plant.mount import MountType
from pvassay_shared.schemas.plant.plant_file import Plant, Technology
from pvassay_shared.text.units import parse_unit

MOST_ROWS = 40
"""Of the columns in use, and of the others. Any more keep their guesses until they are sought."""

_SITE = ("name", "latitude", "longitude", "altitude_m", "timezone", "technology")
_LOG = ("log.readings", "log.timezone")
_CHANNEL = ("quantity", "unit", "counter", "scale", "uncertainty_pct")
_TECHNOLOGY: dict[str, tuple[str, ...]] = {
    Technology.FLAT_PLATE: ("mount.type", "temperature_coefficient_pct_k", "bifaciality"),
    Technology.CPV: ("mount.type", "concentration", "diffuse_capture"),
}
_MOUNT: dict[str, tuple[str, ...]] = {
    MountType.FIXED: ("mount.tilt_deg", "mount.azimuth_deg"),
    MountType.SINGLE_AXIS: (
        "mount.axis_tilt_deg",
        "mount.axis_azimuth_deg",
        "mount.max_angle_deg",
        "mount.ground_coverage_ratio",
    ),
}


@dataclass(frozen=True)
class Column:
    """A row of the form. Its fields' names begin with `prefix`."""

    prefix: str
    name: str
    guess: DraftChannel | None
    summaries: list[ColumnSummary]
    """One from each file that has it."""

    @property
    def range(self) -> tuple[float, float] | None:
        ends = [end for own in self.summaries for end in (own.min, own.max) if end is not None]
        return (min(ends), max(ends)) if ends else None

    @property
    def is_template(self) -> bool:
        return EACH_INVERTER in self.name

    @property
    def choices(self) -> dict[Quantity, str]:
        return {x: words for x, words in QUANTITIES.items() if x.is_inverter == self.is_template}

    def is_used(self, form: Form) -> bool:
        return bool(form[f"{self.prefix}.quantity"])


def columns(preview: Preview) -> list[Column]:
    """List the guessed columns that were chosen, then the other guesses, then the rest."""
    guesses = sorted(preview.draft.channels, key=lambda guess: not guess.chosen)
    named = [*((g.column, g) for g in guesses), *((n, None) for n in preview.draft.other_columns)]
    summaries = defaultdict(list)
    for inspection in preview.inspections:
        for summary in inspection.columns:
            summaries[summary.name].append(summary)
    return [
        Column(f"columns.{index}", name, guess, summaries[name])
        for index, (name, guess) in enumerate(named)
    ]


class Rows(NamedTuple):
    shown: list[Column]
    hidden: list[Column]


def rows(form: Form, preview: Preview) -> tuple[Rows, Rows]:
    """Part the columns into those in use and the others. Those that are sought come first."""
    sought = form["find"].strip().casefold()

    def rank(column: Column) -> tuple[bool, bool]:
        faulty = any(f"{column.prefix}.{key}" in form.problems for key in _CHANNEL)
        return not faulty, sought not in column.name.casefold()

    ranked = sorted(columns(preview), key=rank)
    used = [column for column in ranked if column.is_used(form)]
    others = [column for column in ranked if not column.is_used(form)]
    return Rows(used[:MOST_ROWS], used[MOST_ROWS:]), Rows(others[:MOST_ROWS], others[MOST_ROWS:])


def fill_unshown(form: Form, preview: Preview) -> None:
    """Give the rows that the page left out their guesses."""
    if len(columns(preview)) > MOST_ROWS:
        sent = {name.rpartition(".")[0] for name in form.values}
        guessed = drafted(preview).values.items()
        form.values |= {
            x: value
            for x, value in guessed
            if x.startswith("columns.") and x.rpartition(".")[0] not in sent
        }


def edits(form: Form, preview: Preview, hidden: Iterable[Column]) -> dict[str, str]:
    """Give the fields of the rows that were changed and are now left out, to be carried along."""
    guessed = drafted(preview)
    carried: dict[str, str] = {}
    for column in hidden:
        own = {name: form[name] for name in (f"{column.prefix}.{key}" for key in _CHANNEL)}
        if any(value != guessed[name] for name, value in own.items()):
            carried |= own
    return carried


def drafted(preview: Preview) -> Form:
    draft = preview.draft
    values = {
        "name": PurePosixPath(draft.logs[0]).stem,
        "timezone": draft.timezone or "",
        "technology": draft.technology,
        "log.readings": draft.readings,
    }
    for column in columns(preview):
        if guess := column.guess:
            own = {
                "quantity": guess.quantity if guess.chosen else "",
                "unit": guess.unit,
                "counter": "true" if guess.counter else "",
                "scale": "" if guess.scale == 1 else f"{guess.scale:.12g}",
            }
        else:
            stated = column.summaries[0].unit if column.summaries else None
            own = {"unit": parse_unit(stated or "") or ""}
        values |= {f"{column.prefix}.{key}": value for key, value in own.items()}
    return Form(values)


def read_plant(form: Form, preview: Preview) -> Plant:
    particulars = _TECHNOLOGY.get(form["technology"], ())
    if "mount.type" in particulars:
        particulars += _MOUNT.get(form["mount.type"], ())
    data = form.filled(*_SITE, *_LOG, *particulars, "rated_power_uncertainty_pct")
    data.setdefault("log", {}).update(preview.draft.model_dump(include={"date_order", "decimal"}))
    if "ground_coverage_ratio" in data.get("mount", {}):
        data["mount"]["backtracking"] = True
    data["rated_power_w"] = _watts(form["rated_power_kw"])
    used = [column for column in columns(preview) if column.is_used(form)]
    groups = preview.draft.inverters if any(column.is_template for column in used) else ()
    _check_basics(form, {form[f"{column.prefix}.quantity"] for column in used}, len(groups))
    data["inverters"] = [
        {"id": group.ids, "rated_power_w": _watts(form[f"inverters.{index}.rated_power_kw"])}
        for index, group in enumerate(groups)
    ]
    data["channels"] = [_channel(form, column) for column in used]
    places = {"rated_power_w": "rated_power_kw"}
    for index in range(len(groups)):
        places[f"inverters.{index}.rated_power_w"] = f"inverters.{index}.rated_power_kw"
    for index, column in enumerate(used):
        places[f"channels.{index}"] = f"{column.prefix}.quantity"
        places |= {f"channels.{index}.{key}": f"{column.prefix}.{key}" for key in _CHANNEL}
    return form.read(Plant, data, places)


def read_id(form: Form, plant: Plant) -> str:
    """Give the id that was typed, or else one made from the plant's name."""
    letters = unicodedata.normalize("NFKD", plant.name).encode("ascii", "ignore").decode()
    plant_id = form["id"].strip() or "-".join(re.findall("[a-z0-9]+", letters.lower()))[:64]
    if not re.fullmatch(ID_PATTERN, plant_id):
        raise form.fault(
            "id", "Give an id of up to 64 letters, digits, dots, dashes and underscores."
        )
    return plant_id


def _check_basics(form: Form, quantities: set[str], inverter_groups: int) -> None:
    """Name the commonest omissions in the form's words. The model would use the plant file's."""
    resource = Quantity.DNI if form["technology"] == Technology.CPV else Quantity.POA_GLOBAL
    is_modelled = (
        resource is Quantity.POA_GLOBAL
        and resource not in quantities
        and Quantity.GHI in quantities
    )
    if resource not in quantities and not is_modelled and not inverter_groups:
        raise InputError(
            f"This technology needs a column that measures “{QUANTITIES[resource]}”. "
            "Choose one under Channels."
        )
    if (resource is Quantity.DNI or is_modelled) and not form["mount.type"]:
        raise form.fault("mount.type", "Choose one: it decides how much of the sun the array sees.")
    has_power = any(each.is_electrical for each in Quantity if each in quantities)
    for name in (f"inverters.{index}.rated_power_kw" for index in range(inverter_groups)):
        if not form[name].strip():
            raise form.fault(name, "Fill this in: each inverter’s ratio is measured against it.")
    if has_power and not inverter_groups and not form["rated_power_kw"].strip():
        raise form.fault("rated_power_kw", "Fill this in: the ratio is measured against it.")


def _watts(kilowatts: str) -> float | str | None:
    try:
        return round(float(kilowatts) * 1000, 6)
    except ValueError:
        return kilowatts.strip() or None  # the model says what is wrong with it


def _channel(form: Form, column: Column) -> dict[str, Any]:
    typed = {key: text for key in _CHANNEL if (text := form[f"{column.prefix}.{key}"].strip())}
    some = column.guess.inverters if column.guess else ()
    return {"column": column.name, "inverters": some or None} | typed
