"""The fonts and the colours of an animation."""

from functools import cache
from pathlib import Path

from matplotlib import get_data_path
from PIL import Image, ImageColor, ImageFont

from twin.report.style import DRIVE, INK, JOBS, LOADED, OUTAGES

LANE = "#D3D9E0"


@cache
def font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    """The one that comes with matplotlib, which has far more letters than Pillow's own."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", name), size)


@cache
def mixed(colour: str, share: float, other: str = "white") -> tuple[int, ...]:
    """`share` of a colour, and the rest of the other, as red, green and blue."""
    pairs = zip(ImageColor.getrgb(colour), ImageColor.getrgb(other), strict=True)
    return tuple(round(share * own + (1 - share) * rest) for own, rest in pairs)


def palette() -> Image.Image:
    """One for all frames, so that nothing flickers and a frame stores only what has changed."""
    colours = [mixed(INK, step / 12) for step in range(13)] + [mixed(LANE, 1)]
    for colour in (*JOBS, LOADED, DRIVE, *OUTAGES.values()):
        colours += [mixed(colour, 1), mixed(colour, 0.7), mixed(colour, 0.45), mixed(colour, 0.5, INK)]
    image = Image.new("P", (1, 1))
    image.putpalette([part for colour in colours for part in colour])
    return image
