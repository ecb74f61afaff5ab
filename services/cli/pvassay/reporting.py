"""What the commands do for `--report` and `--details`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import TYPE_CHECKING, NamedTuple

from pvassay.outputs import place_archive, write_file
from pvassay.terminal import print_warnings
from pvassay_ingest.source import Source
from pvassay_shared.errors import InputError
from pvassay_shared.text.toml_files import load_document

# The report's modules are imported only for a report, so that a command starts sooner without one.
if TYPE_CHECKING:
    from pvassay_report_pdf.evidence.manifest import Result
    from pvassay_shared.schemas.report_details import Picture


class Inputs(NamedTuple):
    setup: Path
    """The plant, device or campaign file."""
    raw: Sequence[Path]
    logbook: Path | None


class Report:
    """A report whose details and settings have been checked, and which waits for its result.

    Its `inputs` are copies, so that a log which grows meanwhile is attached as it was evaluated.
    """

    def __init__(self, path: Path, details: Path | None, inputs: Inputs, scratch: Path) -> None:
        from pvassay_report_pdf.issuing import check_settings
        from pvassay_shared.schemas.report_details import Details

        check_settings()
        self._path, self._scratch = path, scratch
        self._details = load_document(details, Details) if details else Details()
        self._pictures = [_picture(each, details) for each in self._details.pictures if details]
        self._further: list[tuple[str, Path]] = []
        self.inputs = Inputs(
            self._copy(inputs.setup),
            [self._copy(path) for path in inputs.raw],
            inputs.logbook and self._copy(inputs.logbook),
        )

    def attach(self, role: str, path: Path) -> Path:
        """Add a file to the evidence, and give the copy to work from."""
        self._further.append((role, self._copy(path)))
        return self._further[-1][1]

    def write(self, result: "Result", first: date | None = None, last: date | None = None) -> None:
        from pvassay_report_pdf.evidence.manifest import RESULTS, Exhibit, Role, Scope
        from pvassay_report_pdf.issuing import issue

        setup, raw, logbook = self.inputs
        files = [(Role.SETUP, setup), *((Role.RAW, path) for path in raw), (Role.LOGBOOK, logbook)]
        files += ((Role(role), path) for role, path in self._further)
        exhibits = [Exhibit(role, path.name, path) for role, path in files if path]
        [kind] = (kind for kind, model in RESULTS.items() if isinstance(result, model))
        scope = Scope(kind=kind, first=first, last=last)
        details = self._details.dated(datetime.now().astimezone().date())
        issued = issue(scope, result, exhibits, details, self._pictures, self._scratch)
        if issued.archive:
            place_archive(issued.archive, self._path)
        write_file(self._path, issued.pdf)
        print_warnings(issued.warnings)

    def _copy(self, path: Path) -> Path:
        source = Source.from_path(path)
        copy = Path(mkdtemp(dir=self._scratch), source.name)
        source.copy_to(copy)
        return copy


@contextmanager
def prepared(
    path: Path | None,
    details: Path | None,
    setup: Path,
    raw: Sequence[Path],
    logbook: Path | None = None,
) -> Iterator[tuple[Inputs, Report | None]]:
    """Give the files to evaluate, and the report on them if one is wanted."""
    inputs = Inputs(setup, raw, logbook)
    if path is None:
        if details:
            raise InputError("--details fills in a report. Add --report FILE.pdf.")
        yield inputs, None
        return
    with TemporaryDirectory(prefix="pvassay-") as scratch:
        report = Report(path, details, inputs, Path(scratch))
        yield report.inputs, report


def _picture(picture: "Picture", details_file: Path) -> bytes:
    from pvassay_shared.images import printed_copy

    if picture.file is None:
        raise InputError(f"{details_file.name}: `upload` is for a server. Name the image's `file`.")
    try:
        with (details_file.parent / picture.file).open("rb") as file:
            return printed_copy(file, picture.file)
    except OSError as error:
        raise InputError(
            f"{details_file.name}: {picture.file} cannot be read: {error.strerror}. Give its path "
            "from the details file's folder."
        ) from None
