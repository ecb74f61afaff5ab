"""Lists, a page at a time. A cursor names the last item seen, so a list may change meanwhile."""

import operator
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from pydantic import ConfigDict, Field, TypeAdapter
from pydantic_core import to_json

from pvassay_shared.errors import InputError
from pvassay_shared.schemas.base import Model, Name

T = TypeVar("T")
Position = TypeVar("Position")

PAGE_ITEMS = 100
MOST_PAGE_ITEMS = 1000
HIGHEST_ID = 2**53 - 1  # what JSON's numbers hold exactly

BY_NUMBER: TypeAdapter[int] = TypeAdapter(Annotated[int, Field(ge=0, le=HIGHEST_ID)])
BY_NAME: TypeAdapter[str] = TypeAdapter(Name)


class Page(Model, Generic[T]):
    # For each kind of page, pydantic would search every loaded module for the docstrings.
    model_config = ConfigDict(use_attribute_docstrings=False)

    items: list[T]
    next: str | None = Field(
        description="Pass it as `cursor` to get the next page. It is null on the last page."
    )


class Paging(Model):
    """The page that is asked for."""

    cursor: str | None = None
    limit: int = PAGE_ITEMS

    def after(self, form: TypeAdapter[Position]) -> Position | None:
        """Read the position of the last item seen; None for the first page."""
        if not self.cursor:
            return None
        try:
            return form.validate_json(urlsafe_b64decode(f"{self.cursor}=="))
        except ValueError:
            raise InputError(
                "`cursor` is not from this list. Pass a page's `next` unchanged, with the same "
                "query."
            ) from None

    def cut(self, rest: Sequence[T], position: Callable[[T], object]) -> tuple[list[T], str | None]:
        """Split what follows the cursor into a page and the next cursor.

        One item more than `limit` is enough to tell that there is a next page.
        """
        items = list(rest[: self.limit])
        if len(rest) <= self.limit:
            return items, None
        return items, urlsafe_b64encode(to_json(position(items[-1]))).decode().rstrip("=")

    def cut_sorted(
        self,
        everything: Iterable[T],
        position: Callable[[T], Any],
        form: TypeAdapter[Any],
        descending: bool = False,
    ) -> tuple[list[T], str | None]:
        """Page through a list that is held whole, in the order of its items' positions."""
        after = self.after(form)
        follows = operator.lt if descending else operator.gt
        rest = [item for item in everything if after is None or follows(position(item), after)]
        return self.cut(sorted(rest, key=position, reverse=descending), position)


FIRST_PAGE = Paging()
EVERYTHING = Paging(limit=HIGHEST_ID)
