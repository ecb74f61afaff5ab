"""Asking for a report over REST, and what its job keeps."""

from datetime import datetime
from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from pvassay_shared.errors import InputError
from pvassay_shared.schemas.base import Input, Model, Name, Notice
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.energy.losses import Losses
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.schemas.report_details import Details, Sha256
from pvassay_shared.timeline.period_bounds import Bound, day_of, midnights_as_days, parse_bound

HIGHEST_VERSION = 2**31 - 1  # of a contract: what the database holds

ARCHIVE, ARCHIVE_NAME = "archive.zip", "archive-name.txt"
"""What a report's job keeps where its raw files are too large to attach."""


class ReportKind(StrEnum):
    ENERGY = "energy"
    ECT = "ect"
    PVIES = "pvies"
    LOSSES = "losses"
    STATEMENT = "statement"
    CAPACITY = "capacity"


class ReportRequest(Model):
    """Name a plant, with a period if wanted, or else the job of an evaluation or a test."""

    model_config = Input.model_config

    plant: Name | None = None
    first: Bound | None = Field(None, alias="from")
    last: Bound | None = Field(None, alias="to")
    kind: Literal["energy", "losses", "statement"] | None = None
    """What to report of a plant. By default, its energy."""
    contract_version: int | None = Field(None, ge=1, le=HIGHEST_VERSION)
    """For a statement. By default, the latest."""
    job: Name | None = None
    details: Details = Details()

    @model_validator(mode="before")
    @classmethod
    def _midnights_name_days(cls, data: Any) -> Any:
        """Release 0.1.0 took a day written as its midnight here, so programs may send one."""
        if not isinstance(data, dict):
            return data
        given = [key for key in ("from", "to") if key in data]
        try:
            ends = midnights_as_days(*(parse_bound(data[key]) for key in given))
        except InputError:  # the field's own check says where
            return data
        return data | dict(zip(given, ends, strict=True))

    @model_validator(mode="after")
    def _names_one_subject(self) -> Self:
        if (self.plant is None) == (self.job is None):
            raise ValueError("a report needs either `plant` or `job`. Give one of them")
        if self.job and (self.first or self.last):
            raise ValueError("`from` and `to` are only for a plant. Remove them")
        if self.job and self.kind:
            raise ValueError("`kind` is only for a plant. Remove it")
        if self.kind != "statement" and self.contract_version:
            raise ValueError("`contract_version` is only for the `kind` statement. Add that")
        if self.kind in ("losses", "statement") and datetime in map(type, (self.first, self.last)):
            raise ValueError("that report covers whole days. Give `from` and `to` as dates")
        if self.first and self.last and day_of(self.last) < day_of(self.first):
            raise ValueError("`to` is before `from`. Swap them")
        if any(picture.file for picture in self.details.pictures):
            raise ValueError(
                "the server opens no `file`. Send the image to POST /v1/images, and give its id "
                "as `upload`"
            )
        return self


class ReportOrder(Model):
    """A report job's request. Its details hold the date of issue."""

    schema_version: Literal[1] = 1
    kind: ReportKind
    first: Bound | None = None
    last: Bound | None = None
    job_id: str | None = None
    """The evaluation or test that it reports on."""
    contract_version: int | None = None
    details: Details


class RawLog(Model):
    name: str
    sha256: Sha256
    any_file: bool = False
    """True for pushed rows, which every channel's `file` is taken to fit."""


class Sources(Model):
    """All that a plant's result follows from, as it stood at one moment."""

    schema_version: Literal[1] = 1
    plant: Plant
    logs: list[RawLog]
    """The uploads that bear on the period, in the order of their upload."""
    logbook: list[Event]
    notices: list[Notice]
    """The warnings from reading the logs, as the roll-up was given them."""


class EnergySnapshot(Sources):
    result: Evaluation


class LossesSnapshot(Sources):
    result: Losses
