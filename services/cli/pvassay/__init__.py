"""What a solar plant really delivered. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pvassay.api.budget import read_budget
    from pvassay.api.capacity import capacity_test
    from pvassay.api.contracts import statement
    from pvassay.api.das import check_logger
    from pvassay.api.ect import calibrate_ect, evaluate_ect
    from pvassay.api.energy import evaluate
    from pvassay.api.losses import losses
    from pvassay.api.pvies import score_pvies
    from pvassay_shared.errors import InputError, PvassayError
    from pvassay_shared.schemas.energy.evaluation import Evaluation
    from pvassay_shared.schemas.energy.losses import Losses
    from pvassay_shared.schemas.plant.plant_file import Plant
    from pvassay_shared.solar.reference_day import solar_day

__all__ = [
    "Evaluation",
    "InputError",
    "Losses",
    "Plant",
    "PvassayError",
    "calibrate_ect",
    "capacity_test",
    "check_logger",
    "evaluate",
    "evaluate_ect",
    "losses",
    "read_budget",
    "score_pvies",
    "solar_day",
    "statement",
]

# Each name is imported on first use, so that the command starts at once.
_HOMES = {
    "Evaluation": "pvassay_shared.schemas.energy.evaluation",
    "InputError": "pvassay_shared.errors",
    "Losses": "pvassay_shared.schemas.energy.losses",
    "Plant": "pvassay_shared.schemas.plant.plant_file",
    "PvassayError": "pvassay_shared.errors",
    "calibrate_ect": "pvassay.api.ect",
    "capacity_test": "pvassay.api.capacity",
    "check_logger": "pvassay.api.das",
    "evaluate": "pvassay.api.energy",
    "evaluate_ect": "pvassay.api.ect",
    "losses": "pvassay.api.losses",
    "read_budget": "pvassay.api.budget",
    "score_pvies": "pvassay.api.pvies",
    "solar_day": "pvassay_shared.solar.reference_day",
    "statement": "pvassay.api.contracts",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'pvassay' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
