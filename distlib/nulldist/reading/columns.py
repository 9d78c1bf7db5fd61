"""Columns of numbers from a file: data for a test, and the weights of a chi-square sum."""

import math
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nulldist.reading.numerals import exact_value, is_missing
from nulldist.reading.sheet import Sheet
from nulldist.reading.source import FileSource, ReadOptions, garbled_spellings, quoted
from nulldist.reading.splitting import Row

_MAX_BYTES = 100 * 10**6
_WEIGHT_COLUMNS = {
    "weights": {"weight", "weights", "w", "lambda", "λ", "eigenvalue", "eigenvalues"},
    "df": {"df"},
    "nc": {"nc", "ncp", "noncentrality"},
}


@dataclass(frozen=True)
class Columns:
    """`values[k]` is the column called `names[k]`, with NaN where a cell is blank.

    `lines` gives each row's line in the file. `notes` are for the user to see.
    """

    names: list[str]
    values: list[np.ndarray]
    lines: np.ndarray
    notes: list[str]


def read_columns(
    source: FileSource,
    wanted: Sequence[str | int] | None = None,
    options: ReadOptions | None = None,
    *,
    count: int | None = None,
) -> Columns:
    """The wanted columns, by name or by position from 1; by default every column of numbers.

    Where none is named, and the file has other than `count` columns of numbers, the user must choose.
    """
    sheet = Sheet(source, options or ReadOptions(), max_bytes=_MAX_BYTES, as_shown=False)
    chosen = [find_column(sheet, key) for key in wanted] if wanted else data_columns(sheet)
    if not wanted and count is not None and len(chosen) != count:
        advice = "choose with --columns" if len(chosen) > count else f"its columns are {_listed(sheet)}"
        raise ValueError(
            f"{sheet.name} has {len(chosen)} column{'s' * (len(chosen) != 1)} of numbers "
            f"({_listed(sheet, chosen)}), and {count} {'is' if count == 1 else 'are'} needed; {advice}"
        )
    values, lines = [array("d") for _ in chosen], array("q")
    pairs = list(zip(chosen, values, strict=True))
    for row in sheet.body():
        if not lines and all(map(is_missing, row.cells)):
            continue  # A row of units, all of them dashes.
        lines.append(row.line)
        for column, numbers in pairs:
            numbers.append(_float(sheet, row, column))
    names = [sheet.names[column] or f"column {column + 1}" for column in chosen]
    return Columns(names, [np.array(numbers) for numbers in values], np.array(lines), sheet.notes)


def read_weights(
    source: FileSource, options: ReadOptions | None = None
) -> tuple[dict[str, list[str]], list[str]]:
    """Exact decimal strings under "weights" and, if the file has them, "df" and "nc"; then the notes."""
    sheet = Sheet(source, options or ReadOptions(), max_bytes=_MAX_BYTES, as_shown=False)
    chosen = {
        key: column
        for column, name in enumerate(sheet.names)
        for key, names in _WEIGHT_COLUMNS.items()
        if folded(name) in names
    }
    others = [column for column in data_columns(sheet) if column not in chosen.values()]
    if not chosen and len(sheet.sample) == 1 and len(others) > 1:
        (row,) = sheet.body()
        if len(others) == 2 and row.text is None and all(cell.isdigit() for cell in row.cells[1:]):
            _refuse_leading_zero(sheet, row)
        return {"weights": [_exact(sheet, row, column) for column in others]}, sheet.notes
    if "weights" not in chosen:
        if len(others) != 1:
            raise ValueError(
                f"{sheet.name} has {len(others)} columns that may be the weights; head one of them "
                "'weight', or give --decimal comma if its commas are decimal marks"
            )
        chosen["weights"] = others[0]
    found: dict[str, list[str]] = {key: [] for key in chosen}
    for row in sheet.body():
        if found["weights"] or not all(map(is_missing, row.cells)) or sheet.width == 1:
            for key, column in chosen.items():
                found[key].append(_exact(sheet, row, column))
    return found, sheet.notes


def _refuse_leading_zero(sheet: Sheet, row: Row) -> None:
    if row.cells[0] in ("0", "-0"):
        raise sheet.error(
            row.line, "this may be one weight or two; say which with --decimal comma, or a space"
        )


def folded(name: str) -> str:
    """A name with its letter case, accents' encoding and spacing made uniform."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_column(sheet: Sheet, key: str | int) -> int:
    """A name in the header comes first; failing that, a whole number is a position from 1."""
    if isinstance(key, str):
        for spellings in ({key}, garbled_spellings(key)):
            for fold in (str, folded):
                targets = set(map(fold, spellings))
                for heading in (sheet.names, *sheet.headings):
                    found = [c for c, name in enumerate(heading[: sheet.width]) if fold(name) in targets]
                    if len(found) > 1:
                        raise ValueError(
                            f"{sheet.name} has {len(found)} columns {quoted(key)}; give a position"
                        )
                    if found:
                        return found[0]
    if str(key).isdecimal() and len(str(key)) < 10 and 1 <= int(key) <= sheet.width:
        return int(key) - 1
    raise ValueError(f"{sheet.name} has no column {quoted(str(key))}; its columns are {_listed(sheet)}")


def data_columns(sheet: Sheet) -> list[int]:
    """The columns of numbers, without the unnamed index that R and pandas write first."""
    indexed = sheet.width > 1 and not sheet.names[0] and all(sheet.names[c] for c in sheet.numeric if c)
    return [column for column in sheet.numeric if column or not (indexed and any(sheet.names))]


def _listed(sheet: Sheet, columns: Sequence[int] | None = None) -> str:
    columns = range(sheet.width) if columns is None else columns
    return ", ".join(map(sheet.label, columns[:12])) + (", ..." if len(columns) > 12 else "")


def _float(sheet: Sheet, row: Row, column: int) -> float:
    cell = row.cells[column]
    # float() is the quick way, but it takes 1_000, and a point where the file has commas.
    if "_" not in cell and (sheet.notation.mark == "." or "." not in cell):
        try:
            value = float(cell)
            if 0 < abs(value) < math.inf or ("e" not in cell.lower() and len(cell) < 300):
                return value
        except ValueError:
            pass
    numeral = sheet.numeral(row, column)
    if numeral is None:
        return math.nan
    exact = exact_value(numeral)
    if exact and not 0 < abs(float(exact)) < math.inf:
        raise sheet.error(row.line, f"{quoted(cell)} is outside the range of a float", column)
    return float(exact)


def _exact(sheet: Sheet, row: Row, column: int) -> str:
    numeral = sheet.numeral(row, column)
    if numeral is None:
        cell = row.cells[column]
        raise sheet.error(row.line, f"a number is needed, not {quoted(cell) if cell else 'a blank'}", column)
    return str(exact_value(numeral)) if numeral.endswith("%") else numeral
