"""A report's details: what only people know."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from pvassay_shared.schemas.base import Input, Name, Prose

MOST_PHOTOGRAPHS = 24

Sha256 = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{64}$")]
# A blank, as `pvassay details` prints it, means "not provided".
Text = Annotated[Prose, AfterValidator(str.strip)]
_Trimmed = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[^\x00]*$")]
Label = Annotated[_Trimmed, StringConstraints(max_length=40)]
Line = Annotated[_Trimmed, StringConstraints(max_length=200)]
Lines = Annotated[_Trimmed, StringConstraints(max_length=500)]


def image_key(image_id: str) -> str:
    """Name an uploaded image in the object store."""
    return f"images/{image_id[:2]}/{image_id}"


class Party(Input):
    name: Line = ""
    """The organisation's name."""
    address: Lines = ""
    """Its postal address."""


class Signatory(Input):
    name: Line = ""
    """Who takes responsibility for the report."""
    title: Line = ""
    """Their position."""


class Picture(Input):
    """A JPEG or PNG image."""

    file: Name | None = None
    """In a details file only: the image's path, from that file's folder."""
    upload: Sha256 | None = None
    """Over REST only: the id that `POST /v1/images` gave."""
    caption: Lines = ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.file is None) == (self.upload is None):
            raise ValueError("an image needs `file` in a details file, or `upload` over REST")
        return self


class Specimen(Input):
    identification: Text = ""
    """What was tested: maker, model and serial numbers."""
    condition: Text = ""
    """Its condition; for a plant, with its inverters, trackers, cooling and other loads."""
    received_on: date | None = None
    """When it was received, or handed over for the test."""
    sampling: Text = ""
    """How it was chosen, where it stands for a larger lot or plant."""


class EnergyDetails(Input):
    site: Text = ""
    """The site, and what shades it."""
    climate: Text = ""
    """The site's climate."""
    cooling: Text = ""
    """The active cooling system, if there is one."""
    instruments: Text = ""
    """The instruments, and where the irradiance sensors stand."""
    temperature_sensors: Text = ""
    """The temperature sensors, and their places."""
    acceptance_angle: Text = ""
    """Concentrators: the pyrheliometers' acceptance angle."""
    missed_dni: Text = ""
    """Concentrators: the DNI missed because of the range of the pyrheliometers' trackers."""
    tracker: Text = ""
    """Concentrators: who supplied the tracker; if not the maker, its model, control, accuracy
    and effect on the result."""
    maintenance: Text = ""
    """The maintenance plan, and departures from it."""
    downtime: Text = ""
    """Downtime, beyond what the logbook lists. If there was none, say so."""
    damage: Text = ""
    """Storms, damage and replacements. If there were none, say so."""
    cleaning: Text = ""
    """Cleaning of the array, and rain, beyond what the logbook lists."""
    sensor_cleaning: Text = ""
    """Cleaning of the irradiance sensors, beyond what the logbook lists."""
    parasitic_energy: Text = ""
    """Optional: which loads the parasitic energy covers."""
    suspicious_readings: Text = ""
    """Optional: what you know of the times when the sensors disagreed."""


class EctDetails(Input):
    place: Text = ""
    """Where the test was done."""
    light: Text = ""
    """Natural or simulated light, and the simulator's class."""
    dates: Text = ""
    """When the calibration and the measurements were made."""
    parameters: Text = ""
    """How the device's parameters were found: by calibration, or from which datasheet."""


class Details(Input):
    """What only people know. A required item that is left out makes the report a draft."""

    schema_version: Literal[1] = 1
    report_id: Label = ""
    """Optional: your own number for the report. Otherwise one is made from its evidence."""
    title: Line = ""
    """Optional: a title in place of the usual one."""
    issued_on: date | None = None
    """The date of issue. Left out, it is today."""
    deviations: Text = ""
    """Departures from the method or from the maker's settings. If there were none, say so."""
    remarks: Text = ""
    """Optional: anything else. It is printed in an annex."""
    laboratory: Party = Party()
    client: Party = Party()
    signatory: Signatory = Signatory()
    specimen: Specimen = Specimen()
    energy: EnergyDetails = EnergyDetails()
    ect: EctDetails = EctDetails()
    plan_view: Picture | None = None
    photographs: tuple[Picture, ...] = Field((), max_length=MOST_PHOTOGRAPHS)

    @property
    def pictures(self) -> list[Picture]:
        """The plan view, if there is one, and then the photographs."""
        return [self.plan_view, *self.photographs] if self.plan_view else [*self.photographs]

    def dated(self, today: date) -> "Details":
        """Settle the date of issue."""
        return self.model_copy(update={"issued_on": self.issued_on or today})
