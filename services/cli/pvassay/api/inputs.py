"""The forms in which the Python entry points take their inputs."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from pydantic import BaseModel

from pvassay_ingest.source import Source
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.toml_files import load_document, validate
from pvassay_shared.timeline.civil_time import parse_day
from pvassay_shared.timeline.period_bounds import Bounds

if TYPE_CHECKING:
    import pandas as pd

M = TypeVar("M", bound=BaseModel)

File: TypeAlias = "str | PathLike[str] | Source | pd.DataFrame"
Day: TypeAlias = date | None
Document: TypeAlias = str | PathLike[str] | Mapping[str, Any]


def as_model(document: Document | M, model: type[M]) -> tuple[str, M]:
    """Give what to call a document in a message, and its content."""
    if isinstance(document, str | PathLike):
        return Path(document).name, load_document(Path(document), model)
    name = model.__name__.lower()
    return name, validate(document, model, name)


def as_days(plant: Plant, first: date | str | None, last: date | str | None) -> tuple[Day, Day]:
    """Read a period of whole days. A wrong one is refused here, before any log is read."""
    days = parse_day(first), parse_day(last)
    Bounds.of(*days, plant.zone)
    return days


def as_source(file: File) -> "Source | pd.DataFrame":
    return Source.from_path(Path(file)) if isinstance(file, str | PathLike) else file


def as_sources(files: Any) -> "list[Source | pd.DataFrame]":
    """Take one file, or several."""
    single = isinstance(files, str | PathLike | Source) or hasattr(files, "columns")
    return [as_source(file) for file in ([files] if single else files)]
