"""The colours of pictures and pages."""

from twdp.alternative import Verdict

# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
SKY, YELLOW = "#56b4e9", "#f0e442"
DARK, GREY, FAINT = "#222222", "#8c8c8c", "#c8c8c8"

DEMAND_COLOURS = GREEN, ORANGE, PURPLE, BLUE
"""From demand 1. The last serves all higher ones."""
VERDICT_COLOURS: dict[Verdict, str] = {
    "indispensable": RED,
    "always": BLUE,
    "sometimes": GREEN,
    "never": FAINT,
    "unknown": PURPLE,
}
