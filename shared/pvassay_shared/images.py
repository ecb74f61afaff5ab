"""Checking a user's image, and making the copy of it that a report prints."""

import io
import warnings
from typing import IO

from PIL import Image, ImageOps

from pvassay_shared.errors import InputError

MOST_BYTES = 30_000_000
MOST_PIXELS = 65_000_000
PRINTED_SIDE_PX = 2000  # 300 dots an inch across a page

_FORMATS = ("JPEG", "PNG")
_JPEG_QUALITY = 88


def printed_copy(file: IO[bytes], name: str) -> bytes:
    """Turn an image upright, fit it to a page, and drop its metadata, such as where it was taken.

    A photograph stays a JPEG, and a drawing a PNG.
    """
    image = read_image(file.read(MOST_BYTES + 1), name)
    is_drawing = image.format == "PNG"
    copy = _on_white(ImageOps.exif_transpose(image))
    copy.thumbnail((PRINTED_SIDE_PX, PRINTED_SIDE_PX), Image.Resampling.LANCZOS)
    content = io.BytesIO()
    copy.save(content, "PNG" if is_drawing else "JPEG", quality=_JPEG_QUALITY)
    return content.getvalue()


def read_image(content: bytes, name: str, most_pixels: int = MOST_PIXELS) -> Image.Image:
    """Decode a whole JPEG or PNG, or refuse it by name."""
    if len(content) > MOST_BYTES:
        raise InputError(f"{name}: larger than {MOST_BYTES:,} bytes. Save a smaller copy.")
    huge = InputError(f"{name}: more than {most_pixels:,} pixels. Save a smaller copy.")
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(content), formats=_FORMATS)
            if image.width * image.height > most_pixels:
                raise huge
            image.load()
    except Image.DecompressionBombError:
        raise huge from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(
            f"{name}: not a whole JPEG or PNG image. Save it again as one of those."
        ) from None
    return image


def is_png(content: bytes) -> bool:
    return content.startswith(b"\x89PNG")


def _on_white(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # sixteen bits of grey, which converting would clip to white
        image = image.point(lambda level: level / 257).convert("L")
    paper = Image.new("RGB", image.size, "white")
    layer = image.convert("RGBA")
    paper.paste(layer, mask=layer)
    return paper
