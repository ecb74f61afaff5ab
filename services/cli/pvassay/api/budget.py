"""A contract's budget, from a PVsyst hourly file."""

from pathlib import Path

from pvassay.api.inputs import File, as_source
from pvassay_ingest.tables import read_tables
from pvassay_performance_ratio.contracts.pvsyst import HourlyModel
from pvassay_shared.schemas.contracts.contract_file import Budget, Contract


def read_budget(model: File) -> Budget:
    """Sum a PVsyst hourly file into the twelve months of a contract's budget.

    Raises:
        InputError: The file lacks `E_Grid` or `GlobInc`, or is not one whole year of hours.
    """
    return read_model(model).budget()


def read_model(model: File) -> HourlyModel:
    return HourlyModel.of(read_tables(as_source(model)))


def model_path(contract: Contract, folder: Path) -> Path | None:
    """Find the PVsyst file that a contract in this folder takes its budget from."""
    return folder / contract.budget.model if contract.budget and contract.budget.model else None


def with_months(contract: Contract, model: "File | None") -> Contract:
    """Put a PVsyst file's months in the place of its name."""
    if model is None or contract.budget is None:
        return contract
    yearly_fall = {"degradation_pct_year": contract.budget.degradation_pct_year}
    return contract.model_copy(update={"budget": read_budget(model).model_copy(update=yearly_fall)})
