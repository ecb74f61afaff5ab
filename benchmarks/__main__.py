"""Run the benchmarks, all or those named, and print their results as Markdown tables."""

import argparse
import os
import platform
import sys
import warnings
from collections.abc import Iterable, Sequence
from pkgutil import resolve_name

from benchmarks.measuring import Row

# Each is imported when it is asked for: the peers are slow to load.
TIMINGS = {
    "function": "local:function",
    "command": "local:command",
    "help": "local:start_up",
    "decade": "local:decade",
    "inverters": "inverters:speed",
    "scaling": "inverters:scaling",
    "thousand": "inverters:memory",
    "long": "layouts:long_logs",
    "workers": "service.uploads:decade",
    "uploads": "service.uploads:fleet",
    "pushes": "service.pushes:measure",
    "fleet": "service.reads:measure",
    "reports": "reports:measure",
    "settling": "inverters:settling",
    "memory": "memory.cases:measure",
}
# Each gives a table of its own: its headings, and its rows.
TABLES = {
    "losses": "losses.comparison:table",
    "misses": "losses.comparison:misses",
    "capacity": "contracts:capacity",
    "probability": "contracts:probability",
}
NAMES = [*TIMINGS, "accuracy", *TABLES]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
    parser.add_argument("--quick", action="store_true", help="only prove that they run")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark is called {name}. Choose from {', '.join(NAMES)}")
    names = arguments.names or NAMES
    warnings.filterwarnings("ignore", module="pvlib|pvanalytics|pecos|captest")

    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    if arguments.quick:
        print("Quick run: the sizes are far smaller than the rows say, so no target applies.")
    if timings := [name for name in names if name in TIMINGS]:
        rows = [row for name in timings for row in _measured(name, arguments.quick)]
        _print_table(("Measure", "pvassay", "Against", "Ratio", "Target", "Met"), rows)
    if "accuracy" in names:
        from benchmarks import accuracy

        errors = accuracy.errors_pct(arguments.quick)
        cells = (
            [fault, *("{:+z.2f} ({:+z.2f})".format(*pct) for pct in own)] for fault, own in errors
        )
        _print_table(("Error in %: mean (worst month)", *accuracy.TOOLS), cells)
    for name in (name for name in names if name in TABLES):
        _print_table(*resolve_name(f"benchmarks.{TABLES[name]}")(arguments.quick))


def _measured(name: str, quick: bool) -> list[list[str]]:
    """Tell of each row as it comes, since a whole run takes most of an hour."""
    print(f"Running {name}", file=sys.stderr)
    rows = []
    for row in resolve_name(f"benchmarks.{TIMINGS[name]}")(quick):
        rows.append(_cells(row, quick))
        print(" ", *filter(None, rows[-1]), sep="  ", file=sys.stderr)
    return rows


def _cells(row: Row, quick: bool) -> list[str]:
    amounts = ["" if n is None else f"{_figure(n)} {row.unit}" for n in (row.value, row.against)]
    cells = [row.measure, *amounts, _figure(row.ratio) if row.ratio else ""]
    if row.at_most is None or quick:
        return [*cells, "", ""]
    return [*cells, f"≤ {row.at_most:g}", "yes" if row.ratio <= row.at_most else "NO"]


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}"


def _print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [headings, *rows]
    first, *others = (max(4, *map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in others)])
    print()
    for label, *cells in lines:
        print("|", " | ".join([label.ljust(first), *map(str.rjust, cells, others)]), "|")


if __name__ == "__main__":
    main()
