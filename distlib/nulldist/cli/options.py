"""Options that several commands share."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import wraps
from typing import Any

import click

from nulldist.precise.numbers import MAX_DIGITS, to_fraction
from nulldist.reading.source import ReadOptions, quoted

Command = Callable[..., Any]

json_option = click.option("--json", "as_json", is_flag=True, help="Print a JSON list of objects.")
digits_option = click.option(
    "--digits", type=click.IntRange(1, MAX_DIGITS), metavar="D", help="Correctly rounded significant digits."
)

_READING = {
    "delimiter": ("SIGN", "What separates the file's cells: comma, semicolon, tab, space or a sign."),
    "decimal": ("MARK", "The file's decimal mark: point or comma."),
    "encoding": ("NAME", "The file's encoding, such as cp1251."),
    "sheet": ("NAME", "The sheet of an .xlsx file, by name or position."),
}


def size_options(command: Command) -> Command:
    """Adds --n and --m."""
    command = click.option(
        "--m", type=int, metavar="M", help="For one_sided: points in quadrants II and IV."
    )(command)
    return click.option("--n", type=int, metavar="N", help="Sample size: use the finite-sample law.")(command)


def reading_options(command: Command) -> Command:
    """Adds the options that settle an ambiguous file. The command gets them as `reading`, a ReadOptions."""

    @wraps(command)
    def gather(**values: Any) -> Any:
        reading = ReadOptions(**{name: values.pop(name) for name in _READING})
        return command(reading=reading, **values)

    for name, (metavar, text) in reversed(_READING.items()):
        click.option(f"--{name}", metavar=metavar, help=text)(gather)
    return gather


def read_number(typed: str, name: str) -> str:
    """The text of a finite number, checked. It stays text, so that it is later read exactly."""
    text = typed.strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[0-9.]*,[0-9.,]+", text):
        raise ValueError(f"{name} must be one number, with a point as its decimal mark, not {quoted(text)}")
    to_fraction(text, name)
    return text


def read_level(typed: str, name: str = "--alpha") -> str:
    """The text of a level between 0 and 1. A percentage such as 5% becomes 0.05."""
    bare = typed.strip().removesuffix("%")
    text = read_number(bare, name)
    if bare != typed.strip():
        if "/" in text:
            text = str(to_fraction(text) / 100)
        else:
            sign, digits, exponent = Decimal(text).as_tuple()
            text = str(Decimal((sign, digits, int(exponent) - 2)))
    level = to_fraction(text, name)
    if not 0 < level < 1:
        advice = f"; for {text}% write {float(level / 100):g}" if 1 <= level < 100 and text == typed else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {quoted(typed)}{advice}")
    return text
