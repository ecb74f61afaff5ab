"""Taking the evidence out of a report, which may come from anyone.

No name in it is used as a path, and nothing is unpacked beyond the limits on input.
"""

import hashlib
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pypdf
from pydantic import ValidationError

from pvassay_report_pdf.evidence.manifest import (
    MANIFEST,
    Archive,
    Entry,
    Evidence,
    Manifest,
    Role,
    copy_hashed,
    sha256_of,
)
from pvassay_shared.errors import InputError, PvassayError
from pvassay_shared.limits import limits

_MOST_COMPRESSION = 100  # logs shrink about fivefold


class BrokenEvidenceError(PvassayError):
    """Too little of the evidence is left to recompute anything."""


@dataclass(frozen=True)
class Unpacked:
    evidence: Evidence
    raw: list[tuple[Entry, Path | bytes]]
    differences: list[str]
    """Where the files are not those that the manifest lists."""


def unpack(reader: pypdf.PdfReader, report: Path, scratch: Path) -> Unpacked:
    """Check every file against the manifest. An archive's files are written to `scratch`."""
    try:
        attachments = _attachments(reader, report)
    except PvassayError:
        raise
    except Exception as error:  # pypdf has no one error for a damaged file
        raise BrokenEvidenceError(f"The attachments cannot be read: {error}.") from None
    manifest = _manifest(attachments, report)
    archived = manifest.entries(Role.RAW) if manifest.archive else []
    loose = [each for each in manifest.files if not (archived and each.role is Role.RAW)]
    listed = {MANIFEST, *(entry.stored_as for entry in loose)}
    if manifest.archive and manifest.archive.attached:
        listed.add(manifest.archive.name)
    if absent := sorted(listed - attachments.keys()):
        raise BrokenEvidenceError(f"{absent[0]} is in the manifest, but is not attached.")
    differences = [
        *(f"{name} is attached, but not in the manifest." for name in attachments.keys() - listed),
        *(_changed(each.stored_as) for each in loose if not _fits(each, attachments)),
    ]
    raw: list[tuple[Entry, Path | bytes]] = [
        (entry, attachments[entry.stored_as]) for entry in loose if entry.role is Role.RAW
    ]
    if manifest.archive:
        path = _archive_path(manifest.archive, attachments, report, scratch)
        if sha256_of(path) != manifest.archive.sha256:
            differences.append(_changed(manifest.archive.name))
        raw += _extract(path, archived, scratch, differences)
    return Unpacked(Evidence(manifest, attachments), raw, sorted(differences))


def _attachments(reader: pypdf.PdfReader, report: Path) -> dict[str, bytes]:
    attachments: dict[str, bytes] = {}
    room = limits().file_bytes
    for attachment in reader.attachment_list:
        name = attachment.name
        if name in attachments:
            raise BrokenEvidenceError(f"Two attachments are called {name}.")
        try:
            with pypdf.apply_configuration(
                zlib_maximum_output_length=room + 1,
                stream_decoding_work_maximum_length=2 * room + 1,
            ):
                attachments[name] = attachment.content
            room -= len(attachments[name])
        except pypdf.errors.LimitReachedError:
            room = -1
        if room < 0:
            raise _too_large(report)
    return attachments


def _manifest(attachments: dict[str, bytes], report: Path) -> Manifest:
    if MANIFEST not in attachments:
        raise InputError(
            f"{report}: no {MANIFEST} is attached, so it is not a pvassay report, or is a copy "
            "that has lost its evidence. Ask for the PDF as it was issued."
        )
    try:
        manifest = Manifest.model_validate_json(attachments[MANIFEST])
    except ValidationError as error:
        if any(problem["loc"] == ("schema_version",) for problem in error.errors()):
            raise InputError(
                f"{report}: made by a later pvassay. Upgrade, and try again."
            ) from None
        raise BrokenEvidenceError(f"{MANIFEST} is not a valid manifest.") from None
    roles = Counter(entry.role for entry in manifest.files)
    for role in (Role.SETUP, Role.DETAILS, Role.RESULT):
        if roles[role] != 1:
            raise BrokenEvidenceError(f"The manifest lists {roles[role]} {role} files, not one.")
    if len({entry.stored_as for entry in manifest.files}) < len(manifest.files):
        raise BrokenEvidenceError("The manifest lists a file twice.")
    return manifest


def _fits(entry: Entry, attachments: dict[str, bytes]) -> bool:
    content = attachments[entry.stored_as]
    return (hashlib.sha256(content).hexdigest(), len(content)) == (entry.sha256, entry.size_bytes)


def _archive_path(
    archive: Archive, attachments: dict[str, bytes], report: Path, scratch: Path
) -> Path:
    path = (scratch if archive.attached else report.parent) / archive.name
    if archive.attached:
        with path.open("wb") as file:
            file.write(attachments[archive.name])
    elif not path.is_file():
        raise InputError(
            f"{report}: its raw files are in {archive.name}, which was issued with it. "
            "Put that file in the same folder."
        )
    return path


def _extract(
    path: Path, entries: list[Entry], scratch: Path, differences: list[str]
) -> list[tuple[Entry, Path]]:
    room = limits().file_bytes + _MOST_COMPRESSION * path.stat().st_size
    sizes = [entry.size_bytes for entry in entries]
    if sum(sizes) > room or max(sizes, default=0) > limits().file_bytes:
        raise _too_large(path)
    files = [(entry, scratch / f"raw-{index}") for index, entry in enumerate(entries)]
    try:
        with zipfile.ZipFile(path) as archive:
            for entry, file in files:
                member = archive.getinfo(entry.stored_as)
                if member.compress_type != zipfile.ZIP_DEFLATED:  # others unpack without bound
                    raise zipfile.BadZipFile(f"{entry.stored_as} has been packed again")
                with archive.open(member) as source, file.open("wb") as target:
                    found = copy_hashed(source, target, entry.size_bytes + 1)
                if found != (entry.sha256, entry.size_bytes):
                    differences.append(_changed(entry.stored_as))
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError) as error:
        raise BrokenEvidenceError(f"{path.name} cannot be unpacked: {error}.") from None
    return files


def _changed(name: str) -> str:
    return f"{name} has been changed: its SHA-256 is not the manifest's."


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path.name}: its evidence unpacks to more than {limits().file_bytes:,} bytes. If you "
        "trust it, raise PVASSAY_MAX_FILE_BYTES."
    )
