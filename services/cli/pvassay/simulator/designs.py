"""The simulated plants: one of each kind that the method covers."""

from dataclasses import dataclass

from pvassay_shared.schemas.plant.mount import Mount, MountType


@dataclass(frozen=True)
class Design:
    """A plant and its site. Vary one with `dataclasses.replace`."""

    name: str
    latitude: float
    longitude: float
    altitude_m: float
    timezone: str
    rated_power_w: float
    mount: Mount
    concentration: float | None = None
    """None for a flat-plate plant."""
    diffuse_capture: float | None = None
    temperature_coefficient_pct_k: float = -0.12
    derate: float = 0.91
    """What soiling, mismatch and wiring leave of the rating."""
    cloudiness: float = 0.3
    """From 0, always clear, to 1, always overcast."""

    @property
    def is_flat_plate(self) -> bool:
        return self.concentration is None

    @property
    def uses_diffuse_light(self) -> bool:
        return self.is_flat_plate or self.diffuse_capture is not None


DUAL_AXIS = Design(
    name="Simulated dual-axis CPV",
    latitude=38.7,
    longitude=-4.1,
    altitude_m=700,
    timezone="Europe/Madrid",
    rated_power_w=100_000,
    mount=Mount(type=MountType.DUAL_AXIS),
    concentration=500,
)
SINGLE_AXIS = Design(
    name="Simulated single-axis CPV",
    latitude=33.4,
    longitude=-112.0,
    altitude_m=340,
    timezone="America/Phoenix",
    rated_power_w=250_000,
    mount=Mount(
        type=MountType.SINGLE_AXIS, max_angle_deg=60, backtracking=True, ground_coverage_ratio=0.3
    ),
    concentration=30,
    temperature_coefficient_pct_k=-0.3,
)
FIXED = Design(
    name="Simulated fixed-frame CPV",
    latitude=-23.7,
    longitude=133.9,
    altitude_m=550,
    timezone="Australia/Darwin",
    rated_power_w=20_000,
    mount=Mount(type=MountType.FIXED, tilt_deg=25, azimuth_deg=0),
    concentration=180,
)
LOW_CONCENTRATION = Design(
    name="Simulated 7× CPV",
    latitude=-28.4,
    longitude=21.3,
    altitude_m=840,
    timezone="Africa/Johannesburg",
    rated_power_w=500_000,
    mount=Mount(type=MountType.SINGLE_AXIS, max_angle_deg=75),
    concentration=7,
    diffuse_capture=0.14,
    temperature_coefficient_pct_k=-0.32,
)
FLAT_PLATE = Design(
    name="Simulated flat-plate",
    latitude=48.0,
    longitude=7.8,
    altitude_m=280,
    timezone="Europe/Berlin",
    rated_power_w=60_000,
    mount=Mount(type=MountType.FIXED, tilt_deg=30, azimuth_deg=180),
    temperature_coefficient_pct_k=-0.37,
    derate=0.94,
    cloudiness=0.45,
)

DESIGNS = {
    "dual-axis": DUAL_AXIS,
    "single-axis": SINGLE_AXIS,
    "fixed": FIXED,
    "low-concentration": LOW_CONCENTRATION,
    "flat-plate": FLAT_PLATE,
}
