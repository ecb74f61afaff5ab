"""Finding a column by the name that a person gives it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from pvassay_shared.errors import InputError


class Heading(NamedTuple):
    """What a file says of one column."""

    name: str
    """Distinct within its table."""
    unit: str | None = None
    aliases: tuple[str, ...] = ()
    """What else it may be called: its name without the unit, or in another row of the header."""


def find_column(headings: Sequence[Heading], names: Sequence[str], place: str) -> int | None:
    """Find the column with one of these names, whatever its case and spacing, unit or no unit.

    An exact name beats a loose one, and a loose one that fits two columns is refused.
    """
    for spellings in (_own_name, _all_names):
        for simplify in (str.strip, _folded, _bare):
            for name in names:
                wanted = simplify(name)
                found = [
                    index
                    for index, heading in enumerate(headings)
                    if wanted and wanted in map(simplify, spellings(heading))
                ]
                if len(found) > 1:
                    fitting = " or ".join(f'"{headings[index].name}"' for index in found[:4])
                    raise InputError(f'{place}: "{name}" could be {fitting}. Name it in full.')
                if found:
                    return found[0]
    return None


def _own_name(heading: Heading) -> list[str]:
    return [heading.name]


def _all_names(heading: Heading) -> list[str]:
    names = [heading.name, *heading.aliases]
    return names + [f"{name} ({heading.unit})" for name in names if heading.unit]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _bare(name: str) -> str:
    """Drop what differs between two savings of one name: brackets, spaces and underscores."""
    return re.sub(r"[\s_()\[\]^]", "", _folded(name))
