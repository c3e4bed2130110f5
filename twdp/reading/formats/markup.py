"""XML, read as a stream within the limits. Entities are never expanded."""

from xml.parsers import expat

from twdp.reading.formats.records import Records
from twdp.reading.limits import MAX_NESTING
from twdp.reading.source import Source
from twdp.wording import quoted


class Markup:
    """A format's reader defines `start` and `end`, which see tags without their namespace."""

    title: str
    root: str

    def __init__(self, source: Source) -> None:
        self.source, self.records = source, Records(source)
        self.unclosed: list[tuple[str, dict[str, str], list[str]]] = []
        """The tag, attributes and pieces of text of each element around the current one."""
        self._text = source.text.lstrip()
        self._skipped_lines = source.text.count("\n", 0, len(source.text) - len(self._text))
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = lambda text: self.unclosed[-1][2].append(text)
        self._parser.EntityDeclHandler = self._entity

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        raise NotImplementedError

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    @property
    def parent(self) -> str:
        return self.unclosed[-1][0] if self.unclosed else ""

    def parse(self) -> Records:
        try:
            self._parser.Parse(self._text, True)
        except expat.ExpatError as error:
            cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
            raise self.source.error(cause, self.line) from None
        return self.records

    def _entity(self, *declaration: object) -> None:
        raise self.source.error("XML entity declarations are refused", self.line)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self.unclosed and tag != self.root:
            raise self.source.error(f"this XML is not {self.title}: it starts with {quoted(name)}", self.line)
        if len(self.unclosed) >= MAX_NESTING:
            raise self.source.error(f"nested deeper than the limit of {MAX_NESTING}", self.line)
        self.start(tag, attributes)
        self.unclosed.append((tag, attributes, []))

    def _end(self, name: str) -> None:
        tag, attributes, pieces = self.unclosed.pop()
        self.end(tag, attributes, "".join(pieces).strip())
