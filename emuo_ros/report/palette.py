"""The colours of every report: Okabe and Ito's set, which colour-blind readers can tell apart."""

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
INK = "#1c2733"
GREY = "#7d8894"
SLATE = "#4a5868"
BROWN = "#8a5a1c"
GRID = "#e6eaee"

SERIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK, GREY)


def tint(colour: str, opacity: float) -> str:
    """A colour of this palette, made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
