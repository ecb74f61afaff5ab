"""Further fonts, cut down to the characters in use so that they can travel as evidence."""

import io
import logging
import os
from pathlib import Path

from pvassay_report_pdf.design.typeface import Typeface, beyond_roboto
from pvassay_shared.errors import InputError

SETTING = "PVASSAY_REPORT_FONTS"


def further_fonts(text: str) -> list[bytes]:
    """Take from the setting's fonts, in their order, the characters that Roboto lacks."""
    paths = [Path(path) for path in os.environ.get(SETTING, "").split(os.pathsep) if path]
    wanted = beyond_roboto(text) if paths else set()
    fonts = []
    for path in paths:
        try:
            font, found = _subset(path, wanted)
            if found:
                Typeface([font])
        except Exception as error:  # a broken font can fail in any way, in either library
            raise InputError(
                f"{SETTING}: {path} cannot be embedded: {error}. Name a TrueType font (.ttf, .ttc)."
            ) from None
        if found:
            fonts.append(font)
            wanted -= found
    return fonts


def _subset(path: Path, wanted: set[int]) -> tuple[bytes, set[int]]:
    from fontTools import subset, ttLib

    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on each table that it drops
    content = io.BytesIO()
    with ttLib.TTFont(path, fontNumber=0, recalcTimestamp=False) as font:
        if found := wanted & font.getBestCmap().keys():
            subsetter = subset.Subsetter(subset.Options(layout_features=[], name_IDs=["*"]))
            subsetter.populate(unicodes=sorted(found))
            subsetter.subset(font)
            font.save(content)
    return content.getvalue(), found
