"""The budget, day by day. A part of a month gets its share by days."""

from calendar import monthrange
from datetime import date
from typing import NamedTuple

from pvassay_shared.errors import InputError
from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.schemas.plant.plant_file import Plant

# Ours: outside this, the budget is in another unit or of another plant.
PLAUSIBLE_RATIO = (0.2, 1.5)


class DayBudget(NamedTuple):
    energy_kwh: float
    irradiation_kwh_m2: float

    def adjusted_kwh(self, irradiation_kwh_m2: float) -> float:
        """Give the budget for the irradiation that there really was."""
        if not self.irradiation_kwh_m2:
            return 0.0
        return self.energy_kwh * irradiation_kwh_m2 / self.irradiation_kwh_m2


def budget_of(contract: Contract, day: date) -> DayBudget:
    if not contract.budget:
        return DayBudget(0, 0)
    energy_kwh, irradiation_kwh_m2 = contract.budget.months[day.month - 1]
    years, days = max(contract.year_of(day) - 1, 0), monthrange(day.year, day.month)[1]
    left = (1 - contract.budget.degradation_pct_year / 100) ** years
    return DayBudget(left * energy_kwh / days, irradiation_kwh_m2 / days)


def check_fit(plant: Plant, contract: Contract, name: str) -> None:
    """Refuse a contract that cannot be this plant's. `name` stands for it in messages."""
    if not (plant.sides and plant.rated_power_w and plant.resource_quantities):
        raise InputError(
            f'{name}: "{plant.name}" does not measure both its output and the sunshine, and a '
            "contract needs them. Add the channels to the plant file."
        )
    if not contract.budget:
        return
    energy_kwh, irradiation = map(sum, zip(*contract.budget.months, strict=True))
    ratio = energy_kwh / (plant.rated_power_w / 1000 * irradiation) if irradiation else 0
    if not PLAUSIBLE_RATIO[0] <= ratio <= PLAUSIBLE_RATIO[1]:
        raise InputError(
            f"{name}: `budget`: {energy_kwh:,.0f} kWh from {irradiation:,.0f} kWh/m² is a "
            f"performance ratio of {ratio:.3g} at this plant's {plant.rated_power_w / 1000:,g} kW. "
            "Check that it is in kWh, not MWh or Wh, and that it is this plant's."
        )
