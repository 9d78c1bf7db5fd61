"""Finding each printed number's argument: long tables, side-by-side blocks, rows, and two-way grids."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, pairwise

from nulldist.reading.columns import data_columns, find_column, folded
from nulldist.reading.numerals import exact_value, is_missing, is_number
from nulldist.reading.sheet import Sheet
from nulldist.reading.splitting import Row
from nulldist.tables.auditing.grids import grid_entries, split_grid
from nulldist.tables.auditing.judging import Entry
from nulldist.tables.auditing.names import named_kind, read_size, role

MAX_CELLS = 50_000
Key = str | int


@dataclass(frozen=True)
class Layout:
    """One way to read a table. A grid's columns are all of one kind; a long table's need not be."""

    entries: list[Entry]
    argument: str
    is_grid: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Column:
    name: str
    label: str
    cells: list[tuple[int, str | None]]

    def values(self) -> list[Fraction]:
        return [Fraction(exact_value(numeral)) for _, numeral in self.cells if numeral]


def layouts(sheet: Sheet, argument: Key | None, wanted: Sequence[Key]) -> list[Layout]:
    """The ways to read the table, the likelier first. There are two if the argument may be at either end."""
    most_rows = 2 * MAX_CELLS // sheet.width + 1
    rows = list(islice(sheet.body(ragged=True), most_rows + 1))
    if len(rows) > most_rows:
        raise ValueError(f"{sheet.name} has more than the limit of {MAX_CELLS:,} cells")
    rows = [_without_marks(row) for row in rows if not all(map(is_missing, row.cells))]
    if not rows:
        raise ValueError(f"{sheet.name} has no rows of numbers")
    if argument is None and not wanted:
        if _runs_across(sheet, rows):
            return _long(sheet, _rows_as_columns(sheet, rows), [])
        if grid := split_grid(sheet, rows):
            entries, description = grid_entries(sheet, *grid)
            return [Layout(entries, "argument", True, [f"read as a grid of {description}"])]
    chosen = [find_column(sheet, key) for key in wanted]
    first = [] if argument is None else [find_column(sheet, argument)]
    usable = [c for c in data_columns(sheet) if c in first + chosen or role(sheet.names[c]) != "ignored"]
    notes = [
        f"column {sheet.label(c)} is left out" for c in sheet.numeric if c not in usable and sheet.names[c]
    ]
    sizes = [c for c, name in enumerate(sheet.names) if role(name) in ("n", "m")]
    # A column with one stray word is reported, not dropped.
    worded = [c for c, name in enumerate(sheet.names) if named_kind(name) and c not in sheet.numeric]
    usable = sorted({*usable, *sizes, *(c for c in worded if any(is_number(r.cells[c]) for r in rows))})
    if chosen and not first:
        first = [c for c in usable if c not in chosen + sizes][:1]
    order = list(dict.fromkeys(first + (sizes + chosen if chosen else usable)))
    columns = [_column(sheet, rows, index) for index in order]
    found = _long(sheet, columns, notes, split=not first)
    return found[:1] if first else found


def _without_marks(row: Row) -> Row:
    """Without the stars and daggers that refer to footnotes."""
    return row._replace(cells=[cell.rstrip("*†‡").rstrip() if cell[:-1] else cell for cell in row.cells])


def _column(sheet: Sheet, rows: list[Row], index: int) -> _Column:
    name = sheet.names[index]
    if role(name) == "n":
        cells = [(row.line, row.cells[index] if not is_missing(row.cells[index]) else None) for row in rows]
    else:
        cells = [(row.line, _in_percent(sheet.numeral(row, index), name)) for row in rows]
    return _Column(name, name or f"column {index + 1}", cells)


def _in_percent(numeral: str | None, name: str) -> str | None:
    """A column headed "level (%)" holds percentages. One headed "5% point" does not."""
    declared = re.search(r"(?<![0-9])(?<![0-9] )%|^per ?cent(?:age)?$", name.lower())
    return numeral + "%" if numeral and declared and not numeral.endswith("%") else numeral


def _runs_across(sheet: Sheet, rows: list[Row]) -> bool:
    """Arguments along the first row, and values along the others, each row under its own name."""
    labelled = all(not is_number(row.cells[0]) and not is_missing(row.cells[0]) for row in rows)
    return (
        labelled
        and not any(sheet.names)
        and len(rows) > 1
        and (len(rows) < sheet.width - 1 or role(rows[0].cells[0]) == "argument")
    )


def _rows_as_columns(sheet: Sheet, rows: list[Row]) -> list[_Column]:
    return [
        _Column(
            row.cells[0],
            row.cells[0],
            [(row.line, _in_percent(sheet.numeral(row, index), row.cells[0])) for index in sheet.numeric],
        )
        for row in rows
    ]


def _long(sheet: Sheet, columns: list[_Column], notes: list[str], split: bool = True) -> list[Layout]:
    size = _block_size(columns) if split else len(columns)
    blocks = [columns[start : start + size] for start in range(0, len(columns), max(size, 1))]
    free = [place for place in range(size) if role(columns[place].name) not in ("n", "m")]
    if len(free) < 2:
        listed = ", ".join(repr(column.label[:40]) for column in columns) or "none"
        raise ValueError(
            f"{sheet.name} needs a column of arguments and one of values; its columns of numbers: {listed}"
        )
    if len(blocks) > 1:
        notes = [*notes, f"read as {len(blocks)} blocks side by side"]
    named = [place for place in free if role(columns[place].name) == "argument"]
    values = [place for place in free if named_kind(columns[place].name) and place not in named]
    candidates = [place for place in dict.fromkeys([free[0], free[-1]]) if place not in values] or free[:1]
    if split and len(named) == 1 and len(free) > 2:
        candidates = named
    found = []
    for place in candidates:
        try:
            entries = [e for block in blocks for e in _block_entries(sheet, block, blocks[0], place, free)]
        except ValueError:
            if place == candidates[0]:
                raise
            continue
        found.append(Layout(entries, columns[place].label, notes=notes))
    return found


def _block_size(columns: list[_Column]) -> int:
    """The table goes on in the next block if the names repeat or, without names, the arguments run on."""
    names = [folded(column.name) for column in columns]
    for size in range(2, len(columns) // 2 + 1):
        if len(columns) % size:
            continue
        if any(names):
            if all(name == names[place % size] for place, name in enumerate(names)):
                return size
        elif _run_on(columns[::size]) and _run_on(columns[1::size]):
            return size
    return len(columns)


def _run_on(columns: list[_Column]) -> bool:
    """Whether the columns, end to end, nearly always move one way."""
    parts = [column.values() for column in columns]
    steps = [later - earlier for earlier, later in pairwise(value for part in parts for value in part)]
    if not all(parts) or len(parts[0]) < 2:
        return False
    way = 1 if sum(step > 0 for step in steps) >= sum(step < 0 for step in steps) else -1
    joins = all(way * (later[0] - earlier[-1]) >= 0 for earlier, later in pairwise(parts))
    return joins and 5 * sum(way * step < 0 for step in steps) <= len(steps)


def _block_entries(
    sheet: Sheet, block: list[_Column], first: list[_Column], argument: int, free: list[int]
) -> Iterator[Entry]:
    sizes: dict[str, int | None] = {}
    for index, (line, numeral) in enumerate(block[argument].cells):
        for column in block:
            # A book prints each sample size once, on the first of its rows.
            if role(column.name) in ("n", "m") and (size := column.cells[index][1]):
                sizes[role(column.name)] = read_size(sheet, line, size)
        cells = [(first[place].label, *block[place].cells[index]) for place in free if place != argument]
        if numeral is None:
            if any(printed for _, _, printed in cells):
                raise sheet.error(
                    line, f"a value has no argument beside it in {block[argument].label[:40]!r}"
                )
            continue
        value = exact_value(numeral)
        unit = float(f"1e{value.as_tuple().exponent}")
        for label, own_line, printed in cells:
            yield Entry(Fraction(value), printed or "", label, own_line, sizes.get("n"), sizes.get("m"), unit)
