"""What IEC 62670-2 asks a tester to declare, since no log shows it."""

from typing import Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from pvassay_shared.schemas.base import Input, Name, Prose
from pvassay_shared.schemas.plant.channel import (
    Side,
)


class Subset(Input):
    """The tested part of a larger plant (IEC 62670-2, clause 5)."""

    units_tested: int = Field(gt=0, le=10**9)
    units_total: int = Field(gt=0, le=10**9)
    description: Prose = ""
    reason: Prose = ""

    @model_validator(mode="after")
    def _is_a_part(self) -> Self:
        if self.units_tested > self.units_total:
            raise ValueError("`units_tested` is more than `units_total`. Swap them")
        return self


class UnmeteredLoad(Input):
    """A parasitic load that no meter sees, at its highest possible power (clause 8)."""

    name: Name
    power_w: float = Field(gt=0, le=1e12)
    side: Side = Side.AC


class Cooling(Input):
    """Active cooling (clause 6)."""

    coolant: Name | None = None
    flow_l_min: float | None = Field(None, gt=0)


class LoggerCheck(Input):
    """The outcome of one channel's logger checks (9.1.1), as `pvassay das-check` prints it."""

    channel: Name
    when: Literal["opening", "closing"]
    passed: bool
    gain_error_pct: float | None = Field(None, ge=-100, le=100)
    """The signed error of the channel's gain. Its change from opening to closing is the drift."""

    @property
    def is_sound(self) -> bool:
        """No offset can keep a gain error of 2 % within 1 % of full scale at both ends."""
        return self.passed and abs(self.gain_error_pct or 0) < 2
