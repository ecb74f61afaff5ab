"""A contract's statement for a period."""

from collections.abc import Iterable
from datetime import date
from os import PathLike
from pathlib import Path

from pvassay.api.budget import model_path, with_months
from pvassay.api.energy import Progress, read_ledger, refuse_wrong_set_up
from pvassay.api.inputs import Document, File, as_days, as_model
from pvassay_performance_ratio.contracts.budget import check_fit
from pvassay_performance_ratio.contracts.statement import from_ledger
from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.schemas.contracts.statement import Statement
from pvassay_shared.schemas.plant.plant_file import Plant


def statement(
    plant: Document | Plant,
    contract: Document | Contract,
    logs: "File | Iterable[File]",
    logbook: "File | None" = None,
    *,
    first: date | str | None = None,
    last: date | str | None = None,
    progress: Progress | None = None,
) -> Statement:
    """Settle a contract for a period: the budget against the delivery, and each guarantee.

    Args:
        plant: The path of a plant file, or its content as a `Plant` or a mapping.
        contract: The path of a contract file, or its content likewise.
        logs: One or more paths or DataFrames. Those outside the period inform the causes of loss.
        logbook: A path or a DataFrame, with the columns `start`, `end` and `kind`.
        first: The first day, in the plant's zone. Days with no readings count as missing.
        last: The last day, which is included.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Raises:
        InputError: An input cannot be read, or the readings show that the plant file is wrong.
    """
    (name, plant), (contract_name, terms) = as_model(plant, Plant), as_model(contract, Contract)
    folder = Path(contract).parent if isinstance(contract, str | PathLike) else Path()
    terms = with_months(terms, model_path(terms, folder))
    check_fit(plant, terms, contract_name)
    first, last = as_days(plant, first, last)
    rows, entries, notices = read_ledger(plant, logs, logbook, progress=progress, for_losses=True)
    result = from_ledger(plant, terms, rows, entries, notices, first, last)
    refuse_wrong_set_up(name, result.warnings)
    return result
