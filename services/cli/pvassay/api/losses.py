"""Where the energy went."""

from collections.abc import Iterable
from datetime import date

from pvassay.api.energy import Progress, read_ledger, refuse_wrong_set_up
from pvassay.api.inputs import Document, File, as_days, as_model
from pvassay_performance_ratio.losses.account import account_for_losses
from pvassay_performance_ratio.losses.history import require_resource_and_output
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.energy.losses import Losses
from pvassay_shared.schemas.plant.plant_file import Plant


def losses(
    plant: Document | Plant,
    logs: "File | Iterable[File]",
    logbook: "File | None" = None,
    *,
    first: date | str | None = None,
    last: date | str | None = None,
    progress: Progress | None = None,
) -> Losses:
    """Account for the energy that a plant did not deliver, by cause, inverter and day.

    Args:
        plant: The path of a plant file, or its content as a `Plant` or a mapping.
        logs: One or more paths or DataFrames. All of them inform the trends, whatever the period.
        logbook: A path or a DataFrame, with the columns `start`, `end` and `kind`.
        first: The first day to account for, in the plant's zone.
        last: The last day to account for, which is included.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Raises:
        InputError: An input cannot be read, or the readings show that the plant file is wrong.
    """
    name, plant = as_model(plant, Plant)
    first, last = as_days(plant, first, last)
    require_resource_and_output(plant)
    days, entries, notices = read_ledger(plant, logs, logbook, progress=progress, for_losses=True)
    result = account_for_losses(plant, days, entries, notices, first, last)
    refuse_wrong_set_up(name, result.warnings)
    if not result.days:
        period = " in that period" if first or last else ""
        raise InputError(
            f"The logs run from {days[0].date} to {days[-1].date}, and hold no time with both "
            f"irradiance and power{period}. `pvassay inspect` shows what they hold."
        )
    return result
