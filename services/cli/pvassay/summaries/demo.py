"""The demo's results, for people."""

from collections.abc import Sequence
from pathlib import Path

from pvassay.demo.known_truth import DAYS, SPOILED_SHARE, Outcome
from pvassay.terminal import out, table


def print_outcomes(outcomes: Sequence[Outcome], report: Path, statement: Path) -> None:
    out.print(f"\nPerformance ratios of {len(outcomes)} simulated plants", style="bold")
    out.print(f"{DAYS} days each, with a fault over {100 * SPOILED_SHARE:g} % of the sunshine\n")
    rows = table("Plant", "Fault", "Ratio (k = 2)", "Truth", "Error", text_columns=2)
    for outcome in outcomes:
        rows.add_row(outcome.plant_id, outcome.fault, *_figures(outcome))
    out.print(rows)
    example = report.parent / outcomes[0].plant_id
    out.print(
        "\nThe ± is what the declared calibrations allow. The simulated instruments have no\n"
        "calibration error, so the last column shows the method's own.\n\n"
        f"The same figures, with no server:\n  cd {example}\n"
        "  pvassay evaluate plant.toml log.csv --logbook logbook.csv\n"
        f"Their report is {report}.\n"
        f"What a plant with an outage owes under its contract is in {statement}.\n"
        "For a fleet in the web console:\n"
        "  pvassay serve --demo",
        soft_wrap=True,
    )


def _figures(outcome: Outcome) -> tuple[str, str, str]:
    truth, side = outcome.truth.performance_ratio, outcome.evaluation.period.lead
    ratio = side.performance_ratio if side else None
    if ratio is None or ratio.rse_pct is None:
        return "–", f"{truth:.4f}", "–"
    return (
        f"{ratio.value:.4f} ± {ratio.expanded_uncertainty:.3f}",
        f"{truth:.4f}",
        f"{100 * (ratio.value / truth - 1):+z.2f} %",
    )
