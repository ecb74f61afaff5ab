"""How a report ends that no standard itemises: its warnings, evidence and signatures."""

from collections.abc import Sequence
from dataclasses import replace

from pvassay_report_pdf import common_items as common
from pvassay_report_pdf.design.blocks import (
    Block,
    Cover,
    Item,
    Report,
    Section,
    SignatureLine,
)
from pvassay_report_pdf.evidence.manifest import Evidence
from pvassay_shared.schemas.base import Notice


def brief(
    evidence: Evidence,
    label: str,
    method: str,
    cover: Cover,
    items: Sequence[Item],
    warnings: Sequence[Notice],
    parties: tuple[str, str] | None = None,
) -> Report:
    """Close a report that no standard itemises. Its details are all optional."""
    details = evidence.details
    plan, photographs = common.pictures(evidence)
    closing = [
        item("Warnings", *(common.warning_list(warnings) if warnings else [])),
        item("Remarks", *common.optional(details.deviations), *common.optional(details.remarks)),
        item("Pictures", *plan, *photographs),
        item("Evidence", *common.raw_data(evidence)),
    ]
    if parties:
        closing += [
            item("Agreement", "Whoever signs accepts these figures.", SignatureLine(parties))
        ]
    section = Section("", [each for each in [*items, *closing] if each.blocks])
    report = common.assemble(evidence, details.title or label, method, cover, [section])
    said = report.title == label and evidence.manifest.edition > 2
    return replace(report, brief=True, kind="" if said else label)


def item(title: str, *blocks: Block) -> Item:
    return Item("", title, blocks)
