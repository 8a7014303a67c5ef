"""XML as a stream of elements. Expat keeps no tree in memory, and knows the line of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import error_at

_MAX_DEPTH = 100
_BLOCK = 1 << 16


@dataclass(slots=True)
class Element:
    tag: str  # without its prefix
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: str = ""  # whole once the stream has passed the element's end


def elements(path: Path, text: str) -> Iterator[Element]:
    """Every element, in the order in which they open."""
    # XML forbids the blank lines that editors leave above its declaration.
    start = len(text) - len(text.lstrip())
    stream = _Stream(path, lines_above=text.count("\n", 0, start))
    for offset in range(start, len(text), _BLOCK):
        yield from stream.feed(text[offset : offset + _BLOCK], is_last=offset + _BLOCK >= len(text))


class _Stream:
    def __init__(self, path: Path, lines_above: int) -> None:
        self._path, self._lines_above = path, lines_above
        self._open: list[Element] = []
        self._new: list[Element] = []
        self._parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda _tag: self._open.pop()
        self._parser.CharacterDataHandler = self._add_text
        self._parser.EntityDeclHandler = self._refuse_entity

    def feed(self, text: str, is_last: bool) -> list[Element]:
        self._new = []
        try:
            self._parser.Parse(text, False)
        except expat.ExpatError as error:
            raise self._error(f"this is not valid XML: {expat.ErrorString(error.code)}.") from None
        try:
            self._parser.Parse("", is_last)
        except expat.ExpatError as error:
            cause = f"this is not valid XML: {expat.ErrorString(error.code)}. The file seems to be cut short."
            raise self._error(cause) from None
        return self._new

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > _MAX_DEPTH:
            raise self._error(f"elements are nested more than {_MAX_DEPTH} deep.")
        line = self._lines_above + self._parser.CurrentLineNumber
        element = Element(tag.rpartition(":")[2], attributes, line, self._open[-1] if self._open else None)
        self._open.append(element)
        self._new.append(element)

    def _add_text(self, text: str) -> None:
        if len(self._open[-1].text) < 1000 and not text.isspace():
            self._open[-1].text += text

    def _refuse_entity(self, *_declaration: object) -> None:
        raise self._error("the file declares an XML entity, which no format of tracks uses.")

    def _error(self, cause: str) -> InputError:
        return error_at(self._path, self._lines_above + self._parser.CurrentLineNumber, cause)
