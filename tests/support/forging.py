"""Altering reports as a careful forger would, so that hashes, result and pages still agree."""

import hashlib
import io
import json
import re
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

from pypdf import PdfReader
from pypdf.generic import NameObject

from pvassay.verification.pages import figure_check
from pvassay.verification.releases import as_printed_by
from pvassay_report_pdf import issuing
from pvassay_report_pdf.evidence.manifest import RESULTS, Evidence, Exhibit, Manifest, Role
from pvassay_shared.schemas.report_details import Details
from tests.support.reports import Pdf

FIRST_RELEASE = Path(__file__).parents[1] / "report_pdf/0.1.0"

_PAGES_READ = {}
_STRING = re.compile(rb"\((?:\\.|[^\\)])*\) Tj")
_NUMBER = re.compile(rb"\\\d{3}|(\d+)")  # an escape's digits are not printed


@cache
def released(name):
    """Never make these files again: reports like them are in people's hands."""
    return Pdf((FIRST_RELEASE / f"{name}.pdf").read_bytes())


def evidence_of(pdf):
    return Evidence(Manifest.model_validate_json(pdf.files["manifest.json"]), pdf.files)


def reissued(pdf, folder, files=None, edit=None):
    """Make a whole report from changed evidence, with today's renderers."""
    files, result = pdf.files | (files or {}), json.loads(pdf.files["result.json"])
    if edit:
        edit(result)
    manifest = evidence_of(pdf).manifest
    inputs = [
        Exhibit(each.role, each.name, files[each.stored_as])
        for each in manifest.files
        if each.role in (Role.SETUP, Role.RAW, Role.LOGBOOK)
    ]
    result = RESULTS[manifest.scope.kind].model_validate_json(json.dumps(result))
    return Pdf(issuing.issue(manifest.scope, result, inputs, Details(), [], folder).pdf)


def rewrite(stream, change):
    content = change(stream.get_data())
    stream[NameObject("/Filter")] = NameObject("/FlateDecode")
    stream.set_data(content)


def redrawn(pdf, change):
    """Change the instructions of every page."""
    altered = pdf.altered(lambda it: [rewrite(page["/Contents"], change) for page in it.pages])
    assert _drawings(altered) != _drawings(pdf), "nothing was changed"
    return altered


def _drawings(pdf):
    return [page["/Contents"].get_data() for page in pdf.reader.pages]


def reprinted(pdf, changes):
    """Replace these bytes wherever they stand, all at once, so that two can be swapped."""
    pattern = re.compile(b"|".join(map(re.escape, changes)))
    return redrawn(pdf, lambda page: pattern.sub(lambda found: changes[found[0]], page))


def with_result(pdf, edit, printed=None):
    """Edit the attached result, and mend the manifest and the pages' list of files to match."""
    result = json.loads(pdf.files["result.json"])
    edit(result)
    files = {"result.json": json.dumps(result, separators=",:", ensure_ascii=False).encode()}
    manifest = json.loads(pdf.files["manifest.json"])
    [entry] = (each for each in manifest["files"] if each["role"] == "result")
    entry.update(sha256=_sha256(files["result.json"]), size_bytes=len(files["result.json"]))
    files["manifest.json"] = json.dumps(manifest, indent=2).encode()
    changes = dict(printed or {})
    for name, content in files.items():
        old, new = (
            [f"({len(each):,})", f"({_sha256(each)})", _report_id(each)]
            for each in (pdf.files[name], content)
        )
        changes |= {one.encode(): other.encode() for one, other in zip(old, new, strict=True)}
        pdf = pdf.with_file(name, pdf.files[name], content)
    return reprinted(pdf, changes)


def _sha256(content):
    return hashlib.sha256(content).hexdigest()


def _report_id(manifest):
    digits = _sha256(manifest).upper()
    return f"PVA-{digits[:4]}-{digits[4:8]}-{digits[8:12]}"


@contextmanager
def remembering_pages():
    """Read a page once however many copies hold it, for forgeries that leave the fonts alone."""
    read_page = figure_check.read_page

    def remembered(number, page, fonts):
        key = number, page["/Contents"].get_data()
        if key not in _PAGES_READ:
            _PAGES_READ[key] = read_page(number, page, fonts)
        return _PAGES_READ[key]

    with patch.object(figure_check, "read_page", remembered):
        yield


def page_faults(pdf, reader=None):
    """Check the pages of a report from the first release, and nothing else."""
    evidence = evidence_of(pdf)
    expected = as_printed_by("0.1.0", evidence)
    return figure_check.figure_differences(reader or pdf.reader, evidence, expected)


def each_number_altered(pdf, every=1):
    """Give a reader of the report with one printed number changed, for each number in turn."""
    reader, count = PdfReader(io.BytesIO(pdf.content)), 0
    for page_number, page in enumerate(reader.pages, 1):
        stream, drawing = page["/Contents"], page["/Contents"].get_data()
        for string in _STRING.finditer(drawing):
            for number in filter(lambda it: it[1], _NUMBER.finditer(drawing, *string.span())):
                if (count := count + 1) % every == 0:
                    at = number.end() - 1
                    other = b"%d" % ((int(drawing[at : at + 1]) + 1) % 10)
                    rewrite(stream, lambda _: drawing[:at] + other + drawing[at + 1 :])  # noqa: B023
                    yield f"page {page_number}: {number[1]} in {string[0]}", reader
        rewrite(stream, lambda _: drawing)  # noqa: B023
