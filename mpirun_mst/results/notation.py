"""Numbers as physicists write them."""

import math

from mpirun_mst.results.estimates import Estimate, Slope

NOTHING = "-"


def with_error(value: float, error: float, *more_errors: float) -> str:
    """1.216(3), or 1.2147(13) where the error starts with a 1; further errors follow likewise.

    The largest error also gets two digits if another would otherwise get none.
    """
    largest = max((error, *more_errors))
    if not 0 < largest < math.inf:
        return f"{value:.6g}"
    mantissa, exponent = f"{largest:.1e}".split("e")
    has_smaller = any(0 < each < 10.0 ** int(exponent) for each in (error, *more_errors))
    decimals = -int(exponent) + (float(mantissa) < 2 or has_smaller)
    # An error is never shown as zero unless it is zero.
    errors = [max(round(each * 10.0**decimals), int(each > 0)) for each in (error, *more_errors)]
    if decimals <= 0:
        digits = "".join(f"({each * 10**-decimals})" for each in errors)
        return f"{round(value, decimals) + 0.0:.0f}{digits}"
    if max(errors) >= 10**decimals:
        digits = "".join(f"({each / 10**decimals:.{decimals}f})" for each in errors)
    else:
        digits = "".join(f"({each})" for each in errors)
    return f"{round(value, decimals) + 0.0:.{decimals}f}{digits}"


def at_any_scale(value: float, error: float) -> str:
    """As `with_error`, but 7.71(16)e16 where plain digits would be mostly zeros."""
    power = math.floor(math.log10(max(abs(value), error) or 1))
    if -5 < power < 7:
        return with_error(value, error)
    return f"{with_error(value / 10.0**power, error / 10.0**power)}e{power}"


def estimate_text(estimate: Estimate | None) -> str:
    """With its total error."""
    return with_error(estimate.value, estimate.total) if estimate else NOTHING


def errors_apart(slope: Slope | None) -> str:
    """1.216(3)(5): the statistical error, then the systematic one."""
    return with_error(slope.value, slope.error, slope.systematic) if slope else NOTHING


def number_text(number: float | None, style: str = ".6g") -> str:
    return NOTHING if number is None else format(number, style)
