"""The numbered lines of an STP file. Runs of plain ones are parsed in bulk, the rest one by one."""

import re

import numpy as np
from numpy.typing import NDArray

_RUN_LINES = 1 << 16
_WHOLE = r"[ \t]++[0-9]{1,18}+"
_DECIMAL = r"[ \t]++-?+(?:[0-9]{1,18}+|(?=[0-9.]{3,19}+\s)[0-9]++\.[0-9]++)"


class Rows:
    """The lines with one keyword: `whole` integers each, then `decimal` numbers as digits and places."""

    def __init__(self, keyword: str, whole: int, decimal: int = 0) -> None:
        self.keyword, self.whole, self.decimal = keyword, whole, decimal
        self._letters = (keyword.upper() + keyword.lower()).encode()
        decimals = rf"(?:{_DECIMAL}(?=\s))" * decimal
        line = rf"[ \t]*+(?:{keyword.upper()}|{keyword.lower()}){_WHOLE * whole}{decimals}[ \t]*+\n"
        self._run = re.compile(rf"(?:{line}){{8,{_RUN_LINES}}}")
        self._blocks: list[NDArray[np.int64]] = []
        self._single: list[list[int]] = []

    def take_run(self, text: str, position: int, line: int) -> tuple[int, int]:
        """Take the plain lines from `position` on. Return where they end and how many they are."""
        run = self._run.match(text, position)
        if run is None:
            return position, 0
        block, fields = run.group().encode(), self.whole + self.decimal
        numbers = np.fromstring(block.translate(None, self._letters + b"."), np.int64, sep=" ")
        count = len(numbers) // fields
        places = _places(block).reshape(count, fields + 1)[:, 1 + self.whole :] if b"." in block else None
        places = np.zeros((count, self.decimal), np.int64) if places is None else places
        self._flush()
        self._blocks.append(
            np.column_stack([np.arange(line, line + count), numbers.reshape(count, fields), places])
        )
        return run.end(), count

    def append(self, line: int, whole: list[int], decimal: list[tuple[int, int]]) -> None:
        self._single.append(
            [line, *whole, *(digits for digits, _ in decimal), *(places for _, places in decimal)]
        )
        if len(self._single) == _RUN_LINES:
            self._flush()

    def columns(self) -> NDArray[np.int64]:
        """The line numbers, each whole field, each decimal field's digits, and each one's places."""
        self._flush()
        empty = np.empty((0, 1 + self.whole + 2 * self.decimal), np.int64)
        self._blocks = [np.concatenate([empty, *self._blocks])]
        return self._blocks[0].T

    def _flush(self) -> None:
        if self._single:
            self._blocks.append(np.array(self._single, np.int64))
            self._single = []


def _places(block: bytes) -> NDArray[np.int64]:
    """For each word, how many characters follow its decimal point."""
    characters = np.frombuffer(block, np.uint8)
    blank = characters <= ord(" ")
    word_ends = np.flatnonzero(~blank[:-1] & blank[1:])
    points = np.flatnonzero(characters == ord("."))
    words = np.searchsorted(word_ends, points)
    places = np.zeros(len(word_ends), np.int64)
    places[words] = word_ends[words] - points
    return places
