"""The checks of a report, for people."""

from pathlib import Path

from rich.text import Text

from pvassay.terminal import out, printable
from pvassay.verification.checks import Verification

_INDENT = 11


def print_verification(report: Path, verification: Verification) -> None:
    """Never wrap a line, so that a hash or a figure can be searched for and copied."""
    for check in verification.checks:
        lines = [f"DIFFERS: {each}".replace("\n", " ") for each in check.differences]
        text = f"\n{'':{_INDENT}}".join(map(printable, lines or check.finding.splitlines()))
        heading = (f"{check.name:{_INDENT}}", "bold")
        out.print(Text.assemble(heading, (text, "red" if lines else "")), soft_wrap=True)
    for remark in verification.remarks:
        out.print(f"\n{printable(remark)}", soft_wrap=True)
    if verification.rewordings:
        out.print("\nThis release words it otherwise, or says more:")
    for rewording in verification.rewordings:
        out.print(f"  {printable(rewording)}", soft_wrap=True)
    verdict, style = ("is verified", "green") if verification.passed else ("is NOT verified", "red")
    out.print(f"\n{printable(report.name)} {verdict}.", style=f"bold {style}", soft_wrap=True)
