"""What gives a format away."""

import io
import re
from typing import NamedTuple

from twdp.reading.source import Source

_ROOT = r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->|<!doctype[^>\[]*+>)*+<(?:[\w.-]+:)?([\w.-]++)"


class Signs(NamedTuple):
    """Any one of these is enough."""

    classes: tuple[str, ...] = ()
    """The class of an object, or one of its bases, as "package.Name"."""
    magic: tuple[bytes, ...] = ()
    """The first bytes of a binary file."""
    member: str = ""
    """A pattern for the name of a file in a zip archive."""
    roots: tuple[str, ...] = ()
    """The outermost element of XML."""
    text: str = ""
    """A pattern to search for in the start of a text, whatever the case. `^` is the start of any line."""
    clues: tuple[str, ...] = ("",)
    """Every match of `text` holds one of these in lower case. They spare a short run most of the patterns."""
    suffixes: tuple[str, ...] = ()
    """The end of the file's name, which counts only if the content has no sign of any format."""


def first_line(line: str, comment: str = "#") -> str:
    """A pattern for the first line that is neither empty nor a comment."""
    return rf"\A(?:\s++|(?:{comment}).*+)*+(?:{line})"


def by_container(signs: Signs, source: Source) -> bool:
    if source.held is not None:
        bases = type(source.held).__mro__
        return any(f"{base.__module__.partition('.')[0]}.{base.__name__}" in signs.classes for base in bases)
    if source.is_zip and signs.member:
        return any(re.search(signs.member, name, re.IGNORECASE) for name in _members(source))
    return source.data.startswith(signs.magic)


def by_text(signs: Signs, source: Source) -> bool:
    start = source.start
    if signs.roots and "<" in start and (root := re.match(_ROOT, start)) and root[1] in signs.roots:
        return True
    is_possible = signs.text and any(clue in start for clue in signs.clues)
    return bool(is_possible and re.search(signs.text, start, re.IGNORECASE | re.MULTILINE))


def by_name(signs: Signs, source: Source) -> bool:
    return source.suffix in signs.suffixes


def _members(source: Source) -> list[str]:
    import zipfile

    try:
        return zipfile.ZipFile(io.BytesIO(source.data)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []
