"""The page's measures, in points, and its colours."""

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm

PAGE_WIDTH, PAGE_HEIGHT = A4
MARGIN = 20 * mm
TOP_MARGIN = 24 * mm
BOTTOM_MARGIN = 22 * mm
WIDTH = PAGE_WIDTH - 2 * MARGIN
HEIGHT = PAGE_HEIGHT - TOP_MARGIN - BOTTOM_MARGIN

INK = HexColor("#1c2630")
MUTED = HexColor("#5d6b77")
RULE = HexColor("#d5dce1")
PANEL = HexColor("#f1f5f7")
VOID = HexColor("#ebeef0")
ALERT = HexColor("#9a4a00")
ALERT_PANEL = HexColor("#fdf3e3")

# The charts' colours fall from dark to light, so that they stay apart in grey print.
DEEP = HexColor("#0f4c63")
MID = HexColor("#4590a8")
SUN = HexColor("#eaa93c")
PALE = HexColor("#cbdfe7")
