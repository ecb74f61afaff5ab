"""Gathering a report's evidence, and attaching it."""

import hashlib
import io
import re
import zipfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

from pypdf import PdfWriter
from pypdf.generic import NumberObject, TextStringObject

from pvassay_report_pdf.evidence.manifest import (
    EDITION,
    MANIFEST,
    Archive,
    Entry,
    Evidence,
    Exhibit,
    Manifest,
    Role,
    Scope,
    copy_hashed,
    sha256_of,
)
from pvassay_shared.limits import limits

MOST_ATTACHED_BYTES = 50_000_000
MOST_ATTACHED_FILES = 200
_LARGE_BYTES = 4_000_000  # above this, compress five times as fast, into a quarter more

_UNSAFE_IN_A_NAME = re.compile(r"^[.\s-]+|[^\w .,()+-]")


def software() -> dict[str, str]:
    """Name the versions on which a report's figures and their printing depend."""
    return {name: version(name) for name in ("pvassay", "reportlab", "font-roboto")}


def pack(scope: Scope, exhibits: Sequence[Exhibit], archive_path: Path) -> Evidence:
    """List the exhibits in a manifest. If the raw files need an archive, it goes to that path."""
    stored = _by_stored_name(exhibits)
    raw = {name: each for name, each in stored.items() if each.role is Role.RAW}
    entries: dict[str, Entry] = {}
    attachments: dict[str, bytes] = {}
    archive = None
    raw_bytes = sum(each.size_bytes for each in raw.values())
    if len(raw) > MOST_ATTACHED_FILES or raw_bytes > MOST_ATTACHED_BYTES:
        archive, entries = _write_archive(raw, archive_path)
        if archive.attached:
            attachments[archive.name] = archive_path.read_bytes()
    for name, exhibit in stored.items():
        if name not in entries:
            with exhibit.open() as file:
                content = attachments[name] = file.read()
            entries[name] = _entry(name, exhibit, hashlib.sha256(content).hexdigest(), len(content))
    files = [entries[name] for name in stored]
    manifest = Manifest(
        edition=EDITION, software=software(), scope=scope, files=files, archive=archive
    )
    return Evidence(
        manifest, {MANIFEST: manifest.model_dump_json(indent=2).encode(), **attachments}
    )


def attach(pages: bytes, evidence: Evidence) -> bytes:
    writer = PdfWriter(clone_from=io.BytesIO(pages))
    writer.pdf_header = "%PDF-1.7"
    for name, content in evidence.attachments.items():
        attachment = writer.add_attachment(name, content)
        attachment.alternative_name = TextStringObject(name)
        attachment.size = NumberObject(len(content))
        stream = cast(Any, attachment.pdf_object)["/EF"]["/F"]
        level = 1 if len(content) > _LARGE_BYTES else 6
        writer._replace_object(stream.indirect_reference, stream.flate_encode(level))
    pdf = io.BytesIO()
    writer.write(pdf)
    return pdf.getvalue()


def _by_stored_name(exhibits: Sequence[Exhibit]) -> dict[str, Exhibit]:
    """Give each a name that is safe to save under, and its own even where case is ignored."""
    stored, taken = {}, {MANIFEST}
    for index, exhibit in enumerate(exhibits, 1):
        name = _UNSAFE_IN_A_NAME.sub("_", exhibit.name[-100:]) or "_"
        while name.casefold() in taken:
            name = f"{index}-{name}"
        taken.add(name.casefold())
        stored[name] = exhibit
    return stored


def _write_archive(raw: dict[str, Exhibit], path: Path) -> tuple[Archive, dict[str, Entry]]:
    entries = {}
    with zipfile.ZipFile(path, "w") as archive:
        for name, exhibit in raw.items():
            member = zipfile.ZipInfo(name)  # dated 1980, so that the bytes never vary
            member.compress_type, member.create_system = zipfile.ZIP_DEFLATED, 0
            member.file_size = exhibit.size_bytes
            with exhibit.open() as source, archive.open(member, "w") as target:
                digest, size = copy_hashed(source, target, limits().file_bytes)
            entries[name] = _entry(name, exhibit, digest, size)
    size = path.stat().st_size
    fits = size <= MOST_ATTACHED_BYTES
    return Archive(sha256=sha256_of(path), size_bytes=size, attached=fits), entries


def _entry(stored_as: str, exhibit: Exhibit, sha256: str, size_bytes: int) -> Entry:
    return Entry(
        role=exhibit.role,
        name=exhibit.name,
        stored_as=stored_as,
        sha256=sha256,
        size_bytes=size_bytes,
        any_file=exhibit.any_file,
    )
