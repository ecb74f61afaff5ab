"""The first page."""

from collections.abc import Sequence
from dataclasses import replace

from reportlab.platypus import Flowable, KeepInFrame, Spacer, Table

from pvassay_report_pdf.design import theme
from pvassay_report_pdf.design.blocks import (
    NOT_PROVIDED,
    Flagged,
    Headline,
    Report,
    Unassessed,
    Unmet,
)
from pvassay_report_pdf.design.charts import Chart
from pvassay_report_pdf.design.flowables import flowables as block_flowables
from pvassay_report_pdf.design.plot import Plot
from pvassay_report_pdf.design.tables import ALL, table
from pvassay_report_pdf.design.text import NOTE, Style, Typesetter, height
from pvassay_report_pdf.design.typeface import Typeface, Weight
from pvassay_shared.text.wording import NOTHING

_CAUTIONS_SHOWN = 9
_LONGEST_CAUTION = 250
_LOWEST_CHART, _CHART_GAP = 104, 12
_UNIT_SIZE = 9
_LONGEST_LARGE_TITLE = 80
_SMALL = Style(8.5, after=2)
_HEADING = Style(10, Weight.MEDIUM, theme.DEEP, before=10, after=3)
_LABEL = Style(7.5, Weight.MEDIUM, theme.MUTED, after=1)
_CHECKABLE = (
    "This PDF carries its own evidence. Anyone can recompute every figure in it with the command "
    "“pvassay verify”."
)


def first_page(report: Report, setter: Typesetter) -> Flowable:
    """Fill one page. The charts take what room is left, and if none is, everything shrinks."""
    above = [*_title(report, setter), *_results(report, setter)]
    above += (each for block in report.cover.blocks for each in block_flowables(block, setter))
    below = [*_shortfalls(report, setter), *_cautions(report, setter), *_draft(report, setter)]
    foot = [Spacer(0, 6), _parties(report, setter), *setter.text(_CHECKABLE, NOTE)]
    room = theme.HEIGHT - height([*above, *below, *foot])
    for chart in _fitted(report.cover.charts, room):
        above.append(Plot(chart, setter.typeface))
        room -= chart.height + _CHART_GAP
    flowables = [*above, *below, Spacer(0, max(room, 0)), *foot]
    return KeepInFrame(theme.WIDTH, theme.HEIGHT, flowables, mode="shrink", fakeWidth=False)


def _fitted(charts: Sequence[Chart], room: float) -> list[Chart]:
    shown = charts[: max(int(room // (_LOWEST_CHART + _CHART_GAP)), 1)]
    return [
        replace(chart, height=min(max(room / len(shown) - _CHART_GAP, _LOWEST_CHART), chart.height))
        for chart in shown
    ]


def _title(report: Report, setter: Typesetter) -> list[Flowable]:
    size = 25 if len(report.title) <= _LONGEST_LARGE_TITLE else 16
    return [
        *setter.text(report.title, Style(size, Weight.LIGHT, theme.DEEP, after=8)),
        *setter.text(report.cover.subject, Style(13, Weight.MEDIUM, after=3)),
        *setter.text(f"{report.cover.period}  ·  {report.method}", Style(9.5, colour=theme.MUTED)),
        Spacer(0, 12),
    ]


def _results(report: Report, setter: Typesetter) -> list[Flowable]:
    headlines = report.cover.headlines
    width = theme.WIDTH / len(headlines)
    size = max(9, min(_largest_size(each, width - 20, setter.typeface) for each in headlines))
    tiles = [_tile(headline, size, setter) for headline in headlines]
    commands = [
        ("BACKGROUND", *ALL, theme.PANEL),
        ("LINEABOVE", *ALL, 1.2, theme.DEEP),
        ("LEFTPADDING", *ALL, 11),
        ("RIGHTPADDING", *ALL, 6),
    ]
    return [
        table([tiles], [width] * len(tiles), commands, padding=11),
        *setter.text(report.cover.summary, Style(9.5, before=7, after=10)),
    ]


def _largest_size(headline: Headline, width: float, typeface: Typeface) -> float:
    room = width - typeface.width(f" {headline.unit}", _UNIT_SIZE)
    return min(23, room / typeface.width(headline.value, 1, Weight.MEDIUM))


def _tile(headline: Headline, size: float, setter: Typesetter) -> list[Flowable]:
    style = Style(size, Weight.MEDIUM, theme.DEEP, after=3)
    return [
        *setter.text(headline.label, replace(_LABEL, after=3)),
        setter.figure(
            headline.value, "" if headline.value == NOTHING else headline.unit, style, _UNIT_SIZE
        ),
        *setter.text(headline.remark, replace(NOTE, after=0)),
    ]


def _shortfalls(report: Report, setter: Typesetter) -> list[Flowable]:
    cautions, flowables = report.cover.cautions, []
    if unmet := [each for each in cautions if isinstance(each, Unmet)]:
        flowables += setter.text("Requirements not met", replace(_HEADING, colour=theme.ALERT))
        flowables += setter.bullets([_shortened(each) for each in unmet], _SMALL)
    if unassessed := [each for each in cautions if isinstance(each, Unassessed)]:
        flowables += setter.text("Requirements not assessed, for want of evidence", _HEADING)
        flowables += setter.bullets(unassessed, _SMALL)
    return flowables


def _cautions(report: Report, setter: Typesetter) -> list[Flowable]:
    cautions = [each for each in report.cover.cautions if not isinstance(each, Unmet | Unassessed)]
    shown = [_shortened(each) for each in cautions[:_CAUTIONS_SHOWN]] or ["None."]
    heading = "Warnings" if report.brief else "Deviations and warnings"
    flowables = [*setter.text(heading, _HEADING), *setter.bullets(shown, _SMALL)]
    more = f"And {len(cautions) - len(shown)} more. " if len(cautions) > len(shown) else ""
    if report.cover.cautions:
        flowables += setter.text(f"{more}See {report.cover.cautions_item}.", NOTE)
    return flowables


def _shortened(caution: str) -> str:
    if isinstance(caution, Flagged) or len(caution) <= _LONGEST_CAUTION:
        return caution
    return f"{caution[:_LONGEST_CAUTION].rsplit(' ', 1)[0]} …"


def _draft(report: Report, setter: Typesetter) -> list[Flowable]:
    if not report.missing:
        return []
    items = "; ".join(f"({item.key})\N{NO-BREAK SPACE}{item.title}" for item in report.missing)
    heading = Style(9, Weight.MEDIUM, theme.ALERT, after=2)
    content = [
        *setter.text("Draft: these required items are not provided", heading),
        *setter.text(f"{items}.", Style(7.5)),
    ]
    commands = [
        ("BACKGROUND", *ALL, theme.ALERT_PANEL),
        ("LINEBEFORE", *ALL, 2, theme.SUN),
        ("LEFTPADDING", *ALL, 10),
        ("RIGHTPADDING", *ALL, 10),
    ]
    return [Spacer(0, 3), table([[content]], [theme.WIDTH], commands, padding=7)]


def _parties(report: Report, setter: Typesetter) -> Table:
    facts = [
        ("Laboratory", report.laboratory),
        ("Client", report.client),
        ("Signatory", report.signatory),
        ("Date of issue", report.issued_on),
    ]
    if report.brief:
        facts[0] = ("Issued by", report.laboratory)
        facts = [("", "") if text is NOT_PROVIDED else (label, text) for label, text in facts]
    cells = [[*setter.text(label, _LABEL), *setter.text(text, _SMALL)] for label, text in facts]
    commands = [("LINEABOVE", *ALL, 0.5, theme.RULE), ("TOPPADDING", *ALL, 8)]
    return table([cells], [theme.WIDTH * share for share in (0.29, 0.29, 0.29, 0.13)], commands)
