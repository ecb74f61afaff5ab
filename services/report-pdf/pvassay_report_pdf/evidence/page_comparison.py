"""Comparing a report's pages with those that its evidence gives."""

import hashlib
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import cast

from pypdf import PageObject, PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, IndirectObject, PdfObject, StreamObject

# How an object is stored, or where it hangs, has no bearing on what is printed.
_UNPRINTED = {"/Parent", "/Annots", "/Length", "/Filter", "/DecodeParms"}
# These let a viewer hide, swap or add content.
_ACTIVE = {"/OCProperties", "/OpenAction", "/AA", "/JavaScript", "/XFA", "/Collection"}
_DEEPEST = 20
_LINES_QUOTED = 3


def page_differences(report: PdfReader, expected: PdfReader) -> Iterator[str]:
    """Compare all that the pages draw, fonts and images included, and quote text that differs."""
    if len(report.pages) != len(expected.pages):
        yield f"It has {len(report.pages)} pages, where its evidence gives {len(expected.pages)}."
    theirs, ours = _Fingerprints(), _Fingerprints()
    for number, (page, proof) in enumerate(zip(report.pages, expected.pages, strict=False), 1):
        if theirs.of(page) != ours.of(proof):
            yield from _explain(f"Page {number}", page, proof)
    yield from additions(report)


def additions(report: PdfReader) -> Iterator[str]:
    """Find what lies over the pages, or acts on them."""
    for number, page in enumerate(report.pages, 1):
        if not all(map(_is_unseen_signature, page.annotations or [])):
            yield f"Page {number} carries an annotation, which can cover or add text."
    root = report.root_object
    keys = {*root}
    for branch in (root[key] for key in ("/Names", "/AcroForm") if key in root):
        keys |= {*branch} if isinstance(branch, DictionaryObject) else set()
    for key in sorted(keys & _ACTIVE):
        yield f"It has been given active content ({key}), which can change what a viewer shows."


def _explain(place: str, page: PageObject, proof: PageObject) -> Iterator[str]:
    printed, expected = (each.extract_text().splitlines() for each in (page, proof))
    stretches = SequenceMatcher(None, printed, expected).get_opcodes()
    changes = [each for each in stretches if each[0] != "equal"]
    for _, start, end, proof_start, proof_end in changes[:_LINES_QUOTED]:
        yield (
            f"{place} prints {_quoted(printed[start:end])} where the evidence gives "
            f"{_quoted(expected[proof_start:proof_end])}."
        )
    if not changes:
        yield f"{place} has the right text, but its drawing, fonts or images have been changed."


def _quoted(lines: list[str]) -> str:
    return f'"{" ".join(lines)[:160].strip()}"' if lines else "nothing"


def _is_unseen_signature(reference: PdfObject) -> bool:
    annotation = reference.get_object()
    if not isinstance(annotation, DictionaryObject) or annotation.get("/FT") != "/Sig":
        return False
    left, bottom, right, top = cast(ArrayObject, annotation["/Rect"])
    return annotation.get("/Subtype") == "/Widget" and left == right and bottom == top


class _Fingerprints:
    """Digests of one file's objects by their content, whatever their numbers and compression."""

    def __init__(self) -> None:
        self._known: dict[int, bytes] = {}

    def of(self, item: PdfObject | None, depth: int = 0) -> bytes:
        if depth > _DEEPEST:
            return b"a loop"
        if isinstance(item, IndirectObject):
            if item.idnum not in self._known:
                self._known[item.idnum] = self.of(item.get_object(), depth + 1)
            return self._known[item.idnum]
        if isinstance(item, DictionaryObject):
            keys = sorted(item.keys() - _UNPRINTED)
            parts = [key.encode() + self.of(item.raw_get(key), depth + 1) for key in keys]
            if isinstance(item, StreamObject):
                parts.append(item.get_data())
        elif isinstance(item, ArrayObject):
            parts = [self.of(each, depth + 1) for each in item]
        else:
            parts = [repr(item).encode()]
        return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).digest()
