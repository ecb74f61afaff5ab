"""Comparing a report's result with the recomputed one."""

import json
import math
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

# Processors and library builds round differently, far below any digit that a report prints.
_RELATIVE_TOLERANCE = 1e-9
_ABSOLUTE_TOLERANCE = 1e-8


def result_differences(attached: BaseModel, recomputed: BaseModel) -> Iterator[str]:
    theirs, ours = attached.model_dump_json(), recomputed.model_dump_json()
    if theirs != ours:
        yield from _differences("", json.loads(theirs), json.loads(ours))


def _differences(place: str, theirs: Any, ours: Any) -> Iterator[str]:
    if theirs == ours:
        return
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs | ours:
            yield from _differences(f"{place}.{key}".lstrip("."), theirs.get(key), ours.get(key))
    elif isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        for index, pair in enumerate(zip(theirs, ours, strict=True)):
            yield from _differences(f"{place}[{index}]", *pair)
    elif not _agree(theirs, ours):
        yield f"{place} is {_shown(theirs)} in the report, but the raw data give {_shown(ours)}."


def _agree(theirs: Any, ours: Any) -> bool:
    return (
        isinstance(theirs, float)
        and isinstance(ours, float)
        and math.isclose(theirs, ours, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
    )


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value):,}"
    return (
        f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)[:120]
    )
