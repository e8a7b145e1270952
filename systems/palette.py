"""Colours for every figure, told apart by colour-blind readers too."""

# Okabe and Ito's set, then Paul Tol's muted one.
COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#44AA99",
    "#DDCC77",
    "#AA4499",
    "#117733",
    "#88CCEE",
    "#CC6677",
)
GREY = "#8C8C8C"
INK = "#222222"
COLOUR_MAP = "viridis"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]
