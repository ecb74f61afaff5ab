"""What the resource is made of, and the errors that no sensor's certificate holds. All ours."""

from pvassay_shared.schemas.energy.evaluation import COVERAGE_FACTOR
from pvassay_shared.schemas.energy.ledger import Account
from pvassay_shared.schemas.plant.channel import Quantity
from pvassay_shared.schemas.plant.layout import Plane
from pvassay_shared.schemas.plant.mount import MountType
from pvassay_shared.schemas.plant.plant_file import Plant, Technology

# Expanded, and in per cent of the part that they bear on.
MODEL_UNCERTAINTY_PCT = 5.0
FREE_TRACKER_UNCERTAINTY_PCT = 8.0  # with no spacing given, no row is known to hide another's sky
REAR_UNEVENNESS_PCT = 20.0  # a few sensors stand for light that differs from place to place


def parts_kwh_m2(plant: Plant, account: Account) -> dict[Quantity, float]:
    """Share the irradiation among the quantities that were measured for it."""
    whole = account.irradiation_kwh_m2
    if plant.technology is Technology.CPV:
        parts = (whole - account.diffuse_part_kwh_m2, account.diffuse_part_kwh_m2)
        return dict(zip(plant.resource_quantities, parts, strict=False))
    rear = _rear_kwh_m2(account)
    modelled = sum(share for plane, share in _shares(plant, account) if plane.is_modelled)
    amounts = {
        Quantity.POA_GLOBAL: (whole - rear) * (1 - modelled),
        Quantity.GHI: (whole - rear) * modelled,
        Quantity.POA_REAR: rear,
    }
    return {own: kwh_m2 for own, kwh_m2 in amounts.items() if own in plant.resource_quantities}


def model_errors_pct(plant: Plant, account: Account) -> dict[str, float]:
    """Give the resource's relative standard errors from modelling, by their source."""
    if not (whole := account.irradiation_kwh_m2) or plant.technology is Technology.CPV:
        return {}
    rear = _rear_kwh_m2(account) / whole
    model_pct = sum(share * _model_pct(plane) for plane, share in _shares(plant, account))
    errors = {
        "Model of the in-plane irradiance": model_pct * (1 - rear),
        "Rear irradiance: unevenness": REAR_UNEVENNESS_PCT * rear,
    }
    return {source: pct / COVERAGE_FACTOR for source, pct in errors.items() if pct}


def _rear_kwh_m2(account: Account) -> float:
    return 0 if account.front_kwh_m2 is None else account.irradiation_kwh_m2 - account.front_kwh_m2


def _shares(plant: Plant, account: Account) -> list[tuple[Plane, float]]:
    planes = plant.layout.planes
    if len(planes) == 1:
        return [(planes[0], 1)]
    weights = plant.layout.weights
    amounts = [w * account.arrays_kwh_m2.get(p.id, 1) for p, w in zip(planes, weights, strict=True)]
    amounts = amounts if sum(amounts) else weights
    return [(plane, own / sum(amounts)) for plane, own in zip(planes, amounts, strict=True)]


def _model_pct(plane: Plane) -> float:
    if not (plane.is_modelled and plane.mount):
        return 0
    free = plane.mount.type is not MountType.FIXED and not plane.mount.ground_coverage_ratio
    return FREE_TRACKER_UNCERTAINTY_PCT if free else MODEL_UNCERTAINTY_PCT
