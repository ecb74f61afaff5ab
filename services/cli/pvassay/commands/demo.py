"""`pvassay demo`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

FOLDER = Path("pvassay-demo")


@app.command()
def demo(
    export: Annotated[
        bool, typer.Option("--export", help="Only write the tutorial's files. Starts no server.")
    ] = False,
) -> None:
    """Send simulated plants through the whole stack.

    It prints their results beside the known truth, and leaves their files, a report and a
    statement in ./pvassay-demo.
    """
    if export:
        _write_export(FOLDER / "park")
    else:
        _run_stack()


def _write_export(folder: Path) -> None:
    from pvassay.demo.export import exported_files
    from pvassay.outputs import write_file

    with suppress(OSError):  # the first file then says why it cannot be written
        folder.mkdir(parents=True, exist_ok=True)
    for name, content in exported_files().items():
        write_file(folder / name, content)


def _run_stack() -> None:
    from pvassay.embedded.stack import embedded_stack
    from pvassay.outputs import write_file
    from pvassay.remote.client import Client
    from pvassay.terminal import err

    err.print("Starting the broker, the workers and the gateway", style="dim")
    with (
        _data_folder() as data,
        embedded_stack(data) as stack,
        Client(stack.url, stack.key) as client,
    ):
        from pvassay.demo.contracts import june_statement
        from pvassay.demo.known_truth import run_plants
        from pvassay.summaries.demo import print_outcomes

        err.print("Simulating plants, and uploading their logs", style="dim")
        outcomes = run_plants(client, FOLDER)
        err.print("Asking for a report and a statement", style="dim")
        report, statement = FOLDER / "report.pdf", FOLDER / "statement.pdf"
        write_file(report, client.report({"plant": outcomes[0].plant_id}))
        write_file(statement, june_statement(client, FOLDER))
    print_outcomes(outcomes, report, statement)


@contextmanager
def _data_folder() -> Iterator[Path]:
    """Give a scratch folder. It is kept only if the stack fails, since its log then says why."""
    import shutil
    import tempfile

    from pvassay_shared.errors import InputError

    folder = Path(tempfile.mkdtemp(prefix="pvassay-demo-"))
    try:
        yield folder
    except (InputError, KeyboardInterrupt):
        shutil.rmtree(folder)
        raise
    shutil.rmtree(folder)
