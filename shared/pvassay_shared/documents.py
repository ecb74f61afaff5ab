"""Reading the TOML files that people write, however their editor saved them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from pvassay_shared.decoding import decode
from pvassay_shared.errors import InputError
from pvassay_shared.limits import limits

M = TypeVar("M", bound=BaseModel)

_PROBLEMS_SHOWN = 5
_UNION_BRANCH = re.compile(r"\[|^constrained-|^float$")  # pydantic's word for it, not the user's


def load_document(path: Path, model: type[M]) -> M:
    """Read a TOML file into a model, or say what is wrong with it."""
    try:
        with path.open("rb") as file:
            content = file.read(limits().document_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    return parse_document(content, model, path.name)


def parse_document(content: bytes, model: type[M], name: str) -> M:
    """Parse TOML into a model. `name` stands for the file in messages."""
    if len(content) > limits().document_bytes:
        raise InputError(
            f"{name}: larger than {limits().document_bytes:,} bytes. Check that it is the right "
            "file, or raise PVASSAY_MAX_DOCUMENT_BYTES."
        )
    try:
        data = tomllib.loads(decode(content).replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name}: not valid TOML: {error}. Text needs straight quotes, and numbers a "
            "decimal point."
        ) from None
    return validate(data, model, name)


def validate(data: object, model: type[M], name: str) -> M:
    """Check data against a model, and name the place of each problem."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [*dict.fromkeys(map(_describe, error.errors()))][:_PROBLEMS_SHOWN]
        raise InputError("\n".join(f"{name}: {problem}" for problem in problems)) from None


def _describe(problem: Mapping[str, Any]) -> str:
    # People count a list's entries from 1.
    keys = (key for key in problem["loc"] if not _UNION_BRANCH.search(str(key)))
    parts = (f" #{key + 1}" if isinstance(key, int) else f".{key}" for key in keys)
    place = "".join(parts).lstrip(".")
    if problem["type"] == "missing":
        return f"`{place}` is missing. Add it."
    if isinstance(problem["input"], str) and not problem["input"]:
        return f"`{place}` is blank. Fill it in."
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if problem["type"] != "value_error" and isinstance(problem["input"], str | int | float):
        message += f", not {problem['input']!r:.80}"
    return f"`{place}`: {message}." if place else f"{message}."
