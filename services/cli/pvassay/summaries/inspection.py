"""What a file holds, for people."""

from collections.abc import Iterator

from pvassay.terminal import out, printable, table
from pvassay_shared.schemas.inspection import FileFormat, Inspection

_MARKS = {",": "comma", ".": "point", ";": "semicolon", "\t": "tab", " ": "space", "|": "bar"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def print_inspection(result: Inspection) -> None:
    out.print(printable(result.file), style="bold")
    for label, fact in _facts(result):
        out.print(f"{label:<8}{printable(fact)}", soft_wrap=True)
    columns = table("Column", "Unit", "Numbers", "Error codes", "Min", "Max", text_columns=2)
    for column in result.columns:
        extremes = ("" if value is None else f"{value:.10g}" for value in (column.min, column.max))
        counts = (f"{column.count:,}", f"{column.error_codes:,}" if column.error_codes else "")
        columns.add_row(printable(column.name), printable(column.unit or ""), *counts, *extremes)
    out.print()
    out.print(columns)


def _facts(result: Inspection) -> Iterator[tuple[str, str]]:
    found = result.format
    yield "Format", ", ".join(_form(found))
    tables = f" in {len(result.tables):,} tables" if len(result.tables) > 1 else ""
    yield "Rows", f"{result.rows:,}{tables}"
    order = f", {_ORDERS[found.date_order]}" if found.date_order else ""
    yield "Time", " + ".join(found.time_columns) + order or "none found"
    if result.first and result.last:
        step = f", every {result.interval_s:g} s" if result.interval_s else ""
        yield "Span", f"{result.first} to {result.last}{step}"


def _form(found: FileFormat) -> Iterator[str]:
    yield found.container
    if found.encoding:
        yield found.encoding
    if found.separator:
        yield f"{_MARKS.get(found.separator, found.separator)}-separated"
    if found.decimal:
        yield f"decimal {_MARKS[found.decimal]}"
    if found.header_row:
        yield f"names in row {found.header_row}"
