"""A warning asks the user to act. A note only says how the numbers came about."""

HOPELESS_FIT = 1e-3
"""A run makes many fits, so a p-value above this is met by chance."""


class Note(str):
    """A remark that needs no action. It travels in the same list as the warnings."""


def reworded(remark: str, text: str) -> str:
    """`text`, as a note if `remark` is one."""
    return type(remark)(text)


def about_poor_fit(name: str, chi2: float, dof: float, p_value: float) -> str:
    text = (
        f"{name} is poor (chi-squared {chi2:.0f} for {dof:.0f} degrees of freedom), "
        "and its systematic error is widened for that"
    )
    if p_value > HOPELESS_FIT:
        return Note(text)
    return f"{text}. Look at its residuals before you quote it"
