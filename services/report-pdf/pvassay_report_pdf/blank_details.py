"""The blank details file, written from the model so that the two cannot drift apart."""

from collections.abc import Iterator
from datetime import date
from textwrap import wrap

from pydantic import BaseModel

from pvassay_shared.schemas.report import ReportKind
from pvassay_shared.schemas.report_details import Details

_OPENING = '''# What only people know, for a report. A required item that is left blank prints as
# "Not provided", and makes the report a draft. Write several lines between """ and """.
schema_version = 1
'''
_PICTURES = """
# JPEG or PNG images, by their paths from this file's folder. {need}
# [plan_view]
# file = "plan.png"
# caption = ""

# [[photographs]]
# file = "front.jpg"
# caption = ""
"""


def blank_details(kind: ReportKind) -> str:
    details = Details()
    lines = [_OPENING, *_keys(details)]
    for name, table in details:
        is_for_another_kind = name in list(ReportKind) and name != kind
        if isinstance(table, BaseModel) and not is_for_another_kind:
            lines += ["", f"[{name}]", *_keys(table)]
    need = "Both kinds are required." if kind is ReportKind.ENERGY else "Both kinds are optional."
    return "\n".join([*lines, _PICTURES.format(need=need)])


def _keys(table: BaseModel) -> Iterator[str]:
    for name, field in type(table).model_fields.items():
        is_date = field.annotation == date | None
        if is_date or field.default == "":
            yield from wrap(
                field.description or "", 100, initial_indent="# ", subsequent_indent="# "
            )
            yield f"# {name} = YYYY-MM-DD" if is_date else f'{name} = ""'
