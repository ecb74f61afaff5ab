"""A look at logs before there is a plant for them: `pvassay inspect` and `init`, as a job."""

from typing import Literal

from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.inspection import DecimalMark, Draft, Inspection
from pvassay_shared.schemas.plant import DateOrder


class PreviewRequest(Model):
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


class Preview(Model):
    schema_version: Literal[1] = 1
    inspections: list[Inspection]
    """One for each file, in order."""
    draft: Draft
    plant_toml: str
    """The draft as a plant file, for its user to complete."""
