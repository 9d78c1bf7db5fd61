"""Reading arguments exactly, within the limits of the precise path."""

import math
import numbers
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

MAX_DIGITS = 1000
MAX_EXPONENT = 100_000
MAX_CHARACTERS = 4000
MAX_MOMENT_ORDER = 1000
_MAX_BITS = math.ceil((MAX_EXPONENT + MAX_CHARACTERS) * math.log2(10))
_RANGE = f"its magnitude must lie between 1e-{MAX_EXPONENT} and 1e+{MAX_EXPONENT}"


def to_extended(value: Any, name: str = "x") -> Fraction | float:
    """`value` as a Fraction, or as ±inf. A float counts as its exact binary value."""
    if getattr(value, "shape", None) == () and hasattr(value, "dtype"):
        value = value[()]
    if isinstance(value, str):
        value = _parse(value, name)
    if hasattr(value, "_mpf_"):
        value = _from_mpf(value, name)
    if isinstance(value, Decimal):
        if value.is_finite() and value and abs(value.adjusted()) > MAX_EXPONENT:
            raise ValueError(f"{name} is out of range: {_RANGE}")
        if not value.is_finite():
            value = math.nan if value.is_nan() else float(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        result = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, bool) or not hasattr(value, "as_integer_ratio"):
        raise TypeError(f"{name} must be one real number, or a string of one, not {type(value).__name__}")
    elif value != value:
        raise ValueError(f"{name} is NaN")
    elif value in (math.inf, -math.inf):
        return float(value)
    else:
        result = Fraction(*map(int, value.as_integer_ratio()))
    if max(result.numerator.bit_length(), result.denominator.bit_length()) > _MAX_BITS:
        raise ValueError(f"{name} is out of range: {_RANGE}")
    return result


def to_fraction(value: Any, name: str = "x") -> Fraction:
    """A finite `value`, exactly."""
    result = to_extended(value, name)
    if isinstance(result, float):
        raise ValueError(f"{name} must be finite, not {result}")
    return result


def to_count(value: Any, name: str, least: int, most: int) -> int:
    """A whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    number: Any = value
    if not least <= number <= most or number != int(number):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {_shown(number)}")
    return int(number)


def to_digits(digits: Any) -> int:
    return to_count(digits, "digits", 1, MAX_DIGITS)


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def log2_size(number: Fraction) -> int:
    """log₂|number|, give or take one."""
    return number.numerator.bit_length() - number.denominator.bit_length()


def _shown(number: Any) -> str:
    return "one so large" if abs(number) > 1e30 else str(number)


def _parse(text: str, name: str) -> Decimal | Fraction:
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"{name} has {len(text)} characters; the limit is {MAX_CHARACTERS}")
    text = text.strip().replace("−", "-")
    try:
        if "/" in text:
            return Fraction(text)
        number = Decimal(text)
    except (InvalidOperation, ValueError, ZeroDivisionError):
        number = Decimal("NaN")
    if number.is_nan():
        raise ValueError(f"{name} must be a number, not {text[:40]!r}")
    return number


def _from_mpf(value: Any, name: str) -> Fraction | float:
    sign, mantissa, exponent, size = value._mpf_
    if not mantissa:
        return float(value)
    if abs(exponent) + size > _MAX_BITS:
        raise ValueError(f"{name} is out of range: {_RANGE}")
    return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)
