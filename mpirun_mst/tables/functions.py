"""Headers which say that a column holds a function of r, s or the size, such as `r [log10]`.

Units are ignored, since a constant factor changes no exponent. A function would change them all.
"""

import re

_LOG = r"(?:log|ln|lg)(?:_?\d+|_?e|arithm\w*|ged)?(?![-_ ]?(?:spac|bin|grid|sampl|step))"
# A lattice may be square too.
_SQUARE = r"squared|mean.square|(?<=[(\[{])square(?!.[a-z])|square.(?:of|dis\w+)|sq[rd]?|r2|msd"
_POWER = rf"{_SQUARE}|cubed|sqrt|square.root|invers\w+|reciprocal"
_WORD = rf"(?<![a-z])(?:{_LOG}|{_POWER}|dex|(?:re)?scaled|normali[sz]ed)(?![a-z])"
_FUNCTION = re.compile(
    rf"(?i){_WORD}|[a-z)>\u27e9] *(?:\^|\*\*) *[-({{]*[\d.]|[\xb2\xb3]|1 */ *[rsl]\b|/ *l\b"
    r"|^\W*(?:\^|\*\*)|^\W*(?:var(?:iance)?|std\w*|sigma|err(?:or)?|sum)\W*$"
)
_STILL_A_LENGTH = re.compile(r"(?i)root.mean.squared?|not.squared|sqrt\W+r\W*[2\xb2]")
_DESCRIBED = re.compile(
    r"(?i)(?<![a-z^/*])(?P<name>size|[lsr])(?![a-z])(?P<closing>[>\u27e9]?)"
    r"(?P<description>(?: *(?:\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}))+"
    r"|[ -]+(?:squared|cubed)\b| +(?:\^|\*\*) *\d+| +[\xb2\xb3]| */ *l\b)"
)
MARK = "^"
"""Joins a name and its function into one word, which is no required column's name."""


def function_in(description: str) -> str | None:
    """`squared`, `function` for any other, or None for a mere unit or remark."""
    if _STILL_A_LENGTH.search(description) or not (found := _FUNCTION.search(description)):
        return None
    is_square = re.fullmatch(rf"(?i){_SQUARE}|[^l]*[2\xb2]", found[0])
    return "squared" if is_square else "function"


def is_function(word: str) -> bool:
    return bool(re.fullmatch(_WORD, word))


def with_functions_named(line: str) -> str:
    """`r (squared)` becomes `r^squared`."""

    def named(match: re.Match[str]) -> str:
        function = function_in(match["description"])
        return f"{match['name']}{MARK}{function}{match['closing']}" if function else match[0]

    return _DESCRIBED.sub(named, line)


def held_instead(name: str, names: tuple[str, ...]) -> str | None:
    """What a header that lacks this column seems to have in its place."""
    spellings = "size|l" if name == "size" else name
    for other in names:
        if re.fullmatch(rf"(?:{spellings})[\W_]*(?:[2\xb2]|sq(?!rt)\w*)", other):
            return f"{name} squared"
        if re.fullmatch(rf"(?:{spellings})[\W_]*(?:function|{_WORD})", other):
            return f"a function of {name}"
    return None
