"""Cells in which a spreadsheet has no value. They are refused where they would be used, and only there."""

import re

from twdp.wording import quoted

ERROR = (
    r"#(?:[¡¿]?[A-ZÀ-ÞĀ-ſА-Я][A-ZÀ-ÞĀ-ſА-Я/0._]{1,20}[!?]|N/[ABD]|NV|Н/Д|I/T|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI"
    r"|GETTING_DATA|#{3,}+)|Err:[0-9]{3}"
)
"""Such as #N/A and #DIV/0!, in the languages of Excel and LibreOffice, and the #### of a narrow column."""


class Fault(str):
    """A workbook's cell without a value. Its text is what is wrong with it."""


def fault_in(cell: object) -> str | None:
    """What is wrong with a cell, if it holds an error or a formula that was never calculated."""
    if isinstance(cell, Fault):
        return str(cell)
    if isinstance(cell, str) and cell.startswith(("#", "Err:")) and re.fullmatch(ERROR, cell):
        return f"a cell holds the spreadsheet error {quoted(cell)}; mend its formula"
    return None
