"""Comparing a report's result with the recomputed one."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from pvassay_report_pdf.evidence.manifest import Evidence, Result, Role

# Processors and library builds round differently, far below any digit that a report prints.
_RELATIVE_TOLERANCE = 1e-9
_ABSOLUTE_TOLERANCE = 1e-8

# The fields that hold pvassay's own sentences. Each figure and verdict has a field of its own.
_WORDING = {
    "conclusion", "departures", "detail", "deviations", "meaning", "method", "origin", "reasons",
    "requirement", "source", "warnings",
}  # fmt: skip

Place = tuple[str | int, ...]


class Kind(Enum):
    FIGURE = auto()
    """Or a verdict, a date or a name: whatever every release must agree on."""
    WORDING = auto()
    ADDED_FIELD = auto()
    """One that the report's release did not have."""


@dataclass(frozen=True)
class Difference:
    place: Place
    theirs: Any
    ours: Any
    kind: Kind

    @property
    def field(self) -> Place:
        """Its place, whichever day or reading it is in."""
        return tuple(step for step in self.place if isinstance(step, str))

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.place)
        name, theirs, ours = "".join(steps)[1:], _shown(self.theirs), _shown(self.ours)
        return f"{name} is {theirs} in the report, but the raw data give {ours}."


def result_differences(evidence: Evidence, recomputed: Result) -> Iterator[Difference]:
    read, ours = evidence.result.model_dump_json(), recomputed.model_dump_json()
    if read == ours:
        return
    filled_in, written = json.loads(read), json.loads(evidence.only(Role.RESULT))
    for place, theirs, own in _differences((), filled_in, json.loads(ours)):
        if _has(filled_in, place) and not _has(written, place):
            kind = Kind.ADDED_FIELD
        else:
            kind = Kind.FIGURE if _WORDING.isdisjoint(place) else Kind.WORDING
        yield Difference(place, theirs, own, kind)


def _differences(place: Place, theirs: Any, ours: Any) -> Iterator[tuple[Place, Any, Any]]:
    if theirs == ours:
        return
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs | ours:
            yield from _differences((*place, key), theirs.get(key), ours.get(key))
    elif isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        for index, pair in enumerate(zip(theirs, ours, strict=True)):
            yield from _differences((*place, index), *pair)
    elif isinstance(theirs, list) and isinstance(ours, list) and place[-1] in _WORDING:
        lone: list[tuple[Place, Any, Any]] = [
            (place, each, None) for each in theirs if each not in ours
        ]
        lone += [(place, None, each) for each in ours if each not in theirs]
        yield from lone or [(place, theirs, ours)]
    elif not _agree(theirs, ours):
        yield place, theirs, ours


def _has(document: Any, place: Place) -> bool:
    try:
        for step in place:
            document = document[step]
    except (LookupError, TypeError):
        return False
    return True


def _agree(theirs: Any, ours: Any) -> bool:
    return (
        isinstance(theirs, float)
        and isinstance(ours, float)
        and math.isclose(theirs, ours, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
    )


def _shown(value: Any) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, list):
        return f"a list of {len(value):,}"
    return (
        f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)[:400]
    )
