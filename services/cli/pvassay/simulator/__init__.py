"""Simulated plants whose true performance ratio is known, for the demo, tests and benchmarks.

The truth comes from pvlib and plain sums. Nothing here calls the method that it is used to test.
"""

from pvassay.simulator.designs import (
    DESIGNS,
    DUAL_AXIS,
    FIXED,
    FLAT_PLATE,
    LOW_CONCENTRATION,
    SINGLE_AXIS,
    Design,
)
from pvassay.simulator.faults import Damage, Fault
from pvassay.simulator.logger import Logger, Metering
from pvassay.simulator.simulation import Files, Simulation, Truth, simulate

__all__ = [
    "DESIGNS",
    "DUAL_AXIS",
    "FIXED",
    "FLAT_PLATE",
    "LOW_CONCENTRATION",
    "SINGLE_AXIS",
    "Damage",
    "Design",
    "Fault",
    "Files",
    "Logger",
    "Metering",
    "Simulation",
    "Truth",
    "simulate",
]
