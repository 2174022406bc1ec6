"""Headers which say that a column holds a function of r, s or the size, such as `r [log10]`.

Units in brackets are ignored, since a constant factor changes no exponent. A square or a logarithm
would change them all, so such a column must not be taken for r itself.
"""

import re

MARK = "^function"
"""Added to such a column's name, which is then no longer that of a column that we read."""
CURE = "give the distance, the path length and the size themselves, not squared or as logarithms"

# "log-spaced" and "square lattice" name no function.
_LOG = r"(?:log|ln|lg)(?:_?\d+|_?e|arithm\w*|ged)?(?![-_ ]?(?:spac|bin|grid|sampl|step))"
_SQUARE = r"squared|mean.square|(?<=[(\[{])square(?!.[a-z])|square.(?:of|dis\w+)|sq[rd]?|r2|msd"
_POWER = rf"{_SQUARE}|cubed|sqrt|square.root|invers\w+|reciprocal"
_FUNCTION = re.compile(
    rf"(?i)(?<![a-z])(?:{_LOG}|{_POWER}|dex|(?:re)?scaled|normali[sz]ed)(?![a-z])"
    r"|[a-z)>\u27e9] *(?:\^|\*\*) *[-({]*[\d.]|^\W*(?:\^|\*\*)|[\xb2\xb3]"  # a^2, ^2, a superscript
    r"|1 */ *[rsl]\b|/ *l\b"  # 1/r, r/L
    r"|^\W*(?:var(?:iance)?|std\w*|sigma|err(?:or)?|sum)\W*$"
)
_STILL_A_LENGTH = re.compile(r"(?i)root.mean.squared?|not.squared|sqrt\W+r\W*[2\xb2]")
_NAME_AND_DESCRIPTION = re.compile(
    r"(?i)(?<![a-z^/*])(size|[lsr])(?![a-z])([>\u27e9]?)"  # r, or the end of <r>
    r"((?: *(?:\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}))+"  # anything in brackets
    r"|[ -]+(?:squared|cubed)\b| *(?:\^|\*\*) *\d+| *[\xb2\xb3]| */ *l\b)"  # r squared, r^2, r/L
)


def names_a_function(description: str) -> bool:
    """False for a mere unit or remark."""
    return bool(_FUNCTION.search(description)) and not _STILL_A_LENGTH.search(description)


def with_functions_marked(line: str) -> str:
    """`r (squared)` becomes `r^function`, and `r (nm)` stays as it is."""
    return _NAME_AND_DESCRIPTION.sub(
        lambda found: found[1] + MARK + found[2] if names_a_function(found[3]) else found[0], line
    )
