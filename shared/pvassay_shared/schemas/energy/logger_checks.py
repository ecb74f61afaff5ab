"""The checks of a data logger (IEC 62670-2, 9.1.1), as judged."""

from enum import StrEnum
from typing import Literal

from pvassay_shared.schemas.base import Model, Name, Notice
from pvassay_shared.schemas.conformity import Verdict
from pvassay_shared.schemas.plant.declarations import LoggerCheck

When = Literal["opening", "closing"]


class Check(StrEnum):
    LINEARITY = "linearity"
    STABILITY = "stability"
    INTEGRATION = "integration"
    ZERO_INTEGRAL = "zero-integral"


class CheckResult(Model):
    check: Check
    verdict: Verdict
    """`not-assessed` where the check was not done in full, and what was done passed."""
    error_pct: float | None
    """The largest error, with its sign: of full scale, or for an integral of Z·τ."""
    detail: str


class ChannelChecks(Model):
    """One channel's four checks, at one end of the test."""

    channel: Name
    when: When
    verdict: Verdict
    gain_error_pct: float | None
    """How far the slope through the linearity readings lies from 1."""
    checks: list[CheckResult]


class LoggerAssessment(Model):
    schema_version: Literal[1] = 1
    channels: list[ChannelChecks]
    drift_pct: dict[str, float]
    """The change in gain error, for each channel that has one at both ends."""
    logger_checks: list[LoggerCheck]
    """The entries for the plant file: one for each channel and end that passed or failed."""
    warnings: list[Notice]
