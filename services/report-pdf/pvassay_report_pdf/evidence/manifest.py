"""The manifest: every file that a report follows from, by its SHA-256."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import IO, Annotated, Literal

from pydantic import Field, StringConstraints

from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.contracts.capacity_test import CapacityTest
from pvassay_shared.schemas.contracts.statement import Statement
from pvassay_shared.schemas.ect.evaluation import EctEvaluation
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.energy.losses import Losses
from pvassay_shared.schemas.pvies.selection import PviesEvaluation
from pvassay_shared.schemas.report import ReportKind
from pvassay_shared.schemas.report_details import Details, Sha256
from pvassay_shared.timeline.period_bounds import Bound

MANIFEST = "manifest.json"
EDITION = 3

Version = Annotated[str, StringConstraints(pattern=r"^[0-9A-Za-z.+!-]{1,60}$")]
Result = Evaluation | EctEvaluation | PviesEvaluation | Losses | Statement | CapacityTest

RESULTS: dict[ReportKind, type[Result]] = {
    ReportKind.ENERGY: Evaluation,
    ReportKind.ECT: EctEvaluation,
    ReportKind.PVIES: PviesEvaluation,
    ReportKind.LOSSES: Losses,
    ReportKind.STATEMENT: Statement,
    ReportKind.CAPACITY: CapacityTest,
}


class Role(StrEnum):
    RAW = "raw"
    """A log, a table of readings or a record sheet."""
    SETUP = "setup"
    """The plant, device or campaign file."""
    CONTRACT = "contract"
    MODEL = "model"
    """A PVsyst hourly file."""
    LOGBOOK = "logbook"
    EVENTS = "events"
    """A server's logbook, as JSON."""
    DETAILS = "details"
    RESULT = "result"
    PICTURE = "picture"
    FONT = "font"


@dataclass(frozen=True)
class Exhibit:
    """A file that is to be evidence."""

    role: Role
    name: str
    content: Path | bytes = field(repr=False)
    any_file: bool = False

    @property
    def size_bytes(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    def open(self) -> IO[bytes]:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        return self.content.open("rb")


class Entry(Model):
    role: Role
    name: str
    """What its owner called it. This is never used as a path."""
    stored_as: str
    """Its name among the attachments, or in the archive."""
    sha256: Sha256
    size_bytes: int = Field(ge=0)
    any_file: bool = False


class Archive(Model):
    """A zip file of the raw files, where they are too large or too many to attach one by one."""

    sha256: Sha256
    size_bytes: int = Field(ge=0)
    attached: bool

    @property
    def name(self) -> str:
        return f"evidence-{self.sha256[:16]}.zip"


class Scope(Model):
    """What a result depends on, beyond its files."""

    kind: ReportKind
    first: Bound | None = None
    last: Bound | None = None
    server_notices: list[Notice] | None = None
    """A server's warnings from reading a plant's logs one by one. Null for the command's report."""


class Manifest(Model):
    schema_version: Literal[1] = 1
    """Of the evidence's form."""
    edition: int = 1
    """Of the pages. `verify` draws a report of its own release again, so a change to what they
    print takes a new number, and keeps the old ones working. Edition 2 lists the logbook's snow,
    and 3 does not repeat a short report's title over it."""
    software: dict[str, Version]
    scope: Scope
    files: list[Entry]
    archive: Archive | None = None

    def entries(self, role: Role) -> list[Entry]:
        return [entry for entry in self.files if entry.role is role]


@dataclass(frozen=True)
class Evidence:
    """A manifest, and the attachments that it lists. A report's pages follow from this alone."""

    manifest: Manifest
    attachments: Mapping[str, bytes]

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.attachments[MANIFEST]).hexdigest()

    @cached_property
    def details(self) -> Details:
        return Details.model_validate_json(self.only(Role.DETAILS))

    @cached_property
    def result(self) -> Result:
        return RESULTS[self.manifest.scope.kind].model_validate_json(self.only(Role.RESULT))

    @property
    def report_id(self) -> str:
        digits = self.sha256.upper()
        return self.details.report_id or f"PVA-{digits[:4]}-{digits[4:8]}-{digits[8:12]}"

    def contents(self, role: Role) -> list[bytes]:
        return [self.attachments[entry.stored_as] for entry in self.manifest.entries(role)]

    def only(self, role: Role) -> bytes:
        return self.contents(role)[0]


def sha256_of(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def copy_hashed(source: IO[bytes], target: IO[bytes], most_bytes: int) -> tuple[str, int]:
    """Copy no more than so many bytes, and give their SHA-256 and their number."""
    digest, size = hashlib.sha256(), 0
    while chunk := source.read(min(1 << 20, most_bytes - size)):
        digest.update(chunk)
        size += target.write(chunk)
    return digest.hexdigest(), size
