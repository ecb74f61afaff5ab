"""The data logger's calibration checks."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pvassay_ingest.source import Source
from pvassay_ingest.tables import read_table
from pvassay_performance_ratio.logger_checks import assess
from pvassay_shared.schemas.das import LoggerAssessment

if TYPE_CHECKING:
    import pandas as pd


def check_logger(sheet: "str | PathLike[str] | pd.DataFrame") -> LoggerAssessment:
    """Judge the linearity, stability and integration checks of IEC 62670-2, 9.1.1.

    `sheet` has a row for each reading, with the columns `channel`, `when`, `check`, `full_scale`,
    `applied`, `reading` and `hours`. Raises `InputError` if it cannot be used.
    """
    source = Source.from_path(Path(sheet)) if isinstance(sheet, str | PathLike) else sheet
    return assess(read_table(source))
