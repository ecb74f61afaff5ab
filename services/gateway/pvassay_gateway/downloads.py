"""Answers that are files."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, Query, Request, Response

from pvassay_shared.spreadsheet import to_csv

OR_CSV: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
}


class Format(StrEnum):
    JSON = "json"
    CSV = "csv"


def saved_as(name: str) -> dict[str, str]:
    """Give the header that makes a browser save an answer, whatever characters its name has."""
    quoted = quote(name, safe="")
    naming = f'filename="{name}"' if quoted == name else f"filename*=UTF-8''{quoted}"
    return {"Content-Disposition": f"attachment; {naming}"}


def csv_file(name: str, rows: Sequence[Mapping[str, object]]) -> Response:
    return Response(to_csv(rows), headers=saved_as(name), media_type="text/csv")


async def _wants_csv(
    request: Request,
    chosen: Annotated[
        Format | None, Query(alias="format", description="`Accept: text/csv` asks for CSV too.")
    ] = None,
) -> bool:
    if chosen:
        return chosen is Format.CSV
    return request.headers.get("accept", "").lower().startswith("text/csv")


WantsCsv = Annotated[bool, Depends(_wants_csv)]
