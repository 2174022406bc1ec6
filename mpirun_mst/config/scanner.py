"""PyYAML's reader, made to accept the tabs, special spaces and curly quotes that editors leave.

Replacing them all beforehand would also change the text inside a value, such as a folder's name.
So only PyYAML's view of the text is changed, and not the text from which it copies the values.
"""

import re

import yaml

from mpirun_mst.user_io.text import LOOKALIKES, without_lookalikes

_SEEN_AS = {**LOOKALIKES, "\t": " "}
"""YAML forbids tabs, which mean what they look like here."""
_DOUBLE, _SINGLE = "\u201c\u201d\u201e", "\u2018\u2019"
_VALUE_ENDS = r"(?=[^\S\n]*(?:$|[\0,:\]}]|(?<=\s)#))"
_IN_CURLY_QUOTES = re.compile(
    rf'(?:["{_DOUBLE}][^"{_DOUBLE}\n]*["{_DOUBLE}]'
    rf"|['{_SINGLE}][^\u2018\n]*?['{_SINGLE}]){_VALUE_ENDS}",
    re.M,
)


class Loader(yaml.BaseLoader):
    """Reads every value as text. PyYAML makes all its decisions by what `peek` returns."""

    def __init__(self, text: str) -> None:
        super().__init__(
            re.sub(
                r"(?m)^[^\S\n]+", lambda indent: without_lookalikes(indent[0]).expandtabs(), text
            )
        )

    def peek(self, index: int = 0) -> str:
        character = super().peek(index)
        return _SEEN_AS.get(character, character)

    def scan_plain(self) -> yaml.ScalarToken:
        return self._scan_curly() or super().scan_plain()

    def scan_flow_scalar(self, style: str) -> yaml.ScalarToken:
        """Where a straight quote opens the value, a curly one may still close it."""
        is_closed = style in self.buffer[self.pointer + 1 :].partition("\n")[0]
        return (None if is_closed else self._scan_curly()) or super().scan_flow_scalar(style)

    def _scan_curly(self) -> yaml.ScalarToken | None:
        """Only quotes that enclose the whole value are quotes. Any others are part of it."""
        if not (match := _IN_CURLY_QUOTES.match(self.buffer, self.pointer)):
            return None
        start = self.get_mark()
        self.forward(len(match[0]))
        return yaml.ScalarToken(match[0][1:-1], False, start, self.get_mark(), '"')
