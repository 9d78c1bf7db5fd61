"""Reading the columns of a sample, with errors that name the cause."""

import math
import numbers
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from nulldist.stats.result import counted

_MOST_POINTS = 10**9
_MOST_COLUMNS = 2000


@dataclass(frozen=True)
class Named:
    """An array with a name for messages, as a pandas column has."""

    name: str
    values: np.ndarray

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.values


@dataclass(frozen=True)
class Column:
    """Integers or floats, as they were given: as floats, large integers would tie."""

    name: str
    values: np.ndarray
    missing: np.ndarray


@dataclass(frozen=True)
class Sample:
    """Columns of equal length. If `propagates`, they hold gaps and the result is to be NaN."""

    names: tuple[str, ...]
    columns: tuple[np.ndarray, ...]
    notes: tuple[str, ...]
    propagates: bool = False

    @property
    def n(self) -> int:
        return len(self.columns[0])

    def require(self, smallest_n: int) -> None:
        """Refuse too few points, or a constant column."""
        require_points(self.n, smallest_n, self.notes)
        for name, values in zip(self.names, self.columns, strict=True):
            if values.min() == values.max():
                raise ValueError(
                    f"{name} is constant (every value is {values[0]}); the test needs it to vary"
                )

    def require_finite(self) -> None:
        for name, values in zip(self.names, self.columns, strict=True):
            if not np.isfinite(values).all():
                raise ValueError(f"{name} holds an infinite value, which has no direction")


def require_points(n: int, smallest_n: int, notes: tuple[str, ...]) -> None:
    if n < smallest_n:
        why = f" ({'; '.join(notes)})" if notes else ""
        raise ValueError(f"too few points: the test needs at least {smallest_n}, and has {n}{why}")


def read_sample(nan_policy: str, **columns: Any) -> Sample:
    """The rows of the named columns. A pandas column goes by its own name in messages."""
    return join([read_column(_label(given, name), given) for name, given in columns.items()], nan_policy)


def read_frame(data: Any) -> dict[Any, Column]:
    """The columns of a data frame, a mapping, or an array with a row for each point, by their labels."""
    if isinstance(data, Mapping):
        items = list(data.items())
    elif hasattr(data, "iloc") and hasattr(data, "columns"):
        items = [(label, data.iloc[:, index]) for index, label in enumerate(data.columns)]
    elif hasattr(data, "columns"):
        items = [(label, data[label]) for label in data.columns]
    else:
        _require_length("data", data)
        try:
            table = np.asanyarray(data)
        except ValueError:
            raise ValueError("the rows of data have unequal lengths") from None
        if table.ndim != 2:
            raise ValueError(f"data must have a row for each point, not the shape {table.shape}")
        if table.shape[1] > min(max(table.shape[0], 1000), _MOST_COLUMNS):
            raise ValueError(f"data has too many columns for its shape {table.shape}; a row must be a point")
        items = list(enumerate(table.T))
    if len(items) > _MOST_COLUMNS:
        raise ValueError(f"data has {len(items):,} columns, and the limit is {_MOST_COLUMNS:,}")
    columns = {label: read_column(f"column {label!r}", given) for label, given in items}
    if len(columns) < len(items):
        raise ValueError("two columns of data have the same name")
    if len(columns) < 2:
        raise ValueError(f"data must have at least 2 columns, not {len(columns)}")
    return columns


def join(columns: list[Column], nan_policy: str) -> Sample:
    """Columns paired by position, with their gaps treated as `nan_policy` says."""
    if nan_policy not in ("raise", "omit", "propagate"):
        raise ValueError(f"nan_policy must be 'raise', 'omit' or 'propagate', not {nan_policy!r}")
    require_equal_lengths(columns)
    names, values = tuple(c.name for c in columns), tuple(c.values for c in columns)
    gapped = [column for column in columns if column.missing.any()]
    if not gapped:
        return Sample(names, values, ())
    if nan_policy == "raise":
        gaps = counted(int(gapped[0].missing.sum()), "missing value")
        raise ValueError(f"{gapped[0].name} has {gaps} (NaN); nan_policy='omit' drops those rows")
    if nan_policy == "propagate":
        return Sample(names, values, (), propagates=True)
    gaps_in_row = np.logical_or.reduce([column.missing for column in gapped])
    note = f"dropped {counted(int(gaps_in_row.sum()), 'row')} with a missing value"
    return Sample(names, tuple(column[~gaps_in_row] for column in values), (note,))


def require_equal_lengths(columns: list[Column]) -> None:
    first = columns[0]
    for other in columns[1:]:
        if len(other.values) != len(first.values):
            raise ValueError(
                f"{first.name} and {other.name} must have the same length, "
                f"not {len(first.values):,} and {len(other.values):,}"
            )


def read_column(name: str, given: Any) -> Column:
    _require_length(name, given)
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} must be one-dimensional") from None
    if values.ndim != 1:
        error = ValueError if values.ndim else TypeError
        raise error(f"{name} must be a one-dimensional list or array, not of shape {values.shape}")
    missing = np.zeros(len(values), bool)
    if isinstance(given, np.ma.MaskedArray):
        missing |= np.ma.getmaskarray(given)
    elif hasattr(given, "isna"):
        missing |= np.asarray(given.isna())
    if values.dtype.kind == "O":
        values = _read_objects(name, values.tolist(), missing.tolist())
    elif values.dtype.kind == "b":
        values = values.astype(np.int8)
    elif values.dtype.kind not in "iuf":
        held = "text" if values.dtype.kind in "UST" else values.dtype
        raise TypeError(f"{name} must hold real numbers, not {held}")
    return Column(name, values, missing | np.isnan(values))


def read_number(name: str, given: Any) -> float:
    """A finite real number. An integer of up to 62 bits stays one."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    if not isinstance(given, numbers.Real | Decimal):
        raise TypeError(f"{name} must be a real number, not {type(given).__name__}")
    if isinstance(given, numbers.Integral) and abs(int(given)) < 2**62:
        return int(given)
    value = float(str(given)) if isinstance(given, np.floating) else _read_object(name, given)
    if not np.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return value


def _read_objects(name: str, items: list[Any], gaps: list[bool]) -> np.ndarray:
    values = [np.nan if gap else _read_object(name, item) for item, gap in zip(items, gaps, strict=True)]
    integers = {item for item in items if isinstance(item, int) and abs(item) > 2**53}
    if len(set(map(float, integers))) < len(integers):
        raise ValueError(f"{name} holds integers that differ but would tie as floats; subtract their least")
    return np.array(values, float)


def _read_object(name: str, item: Any) -> float:
    if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
        return np.nan
    if not isinstance(item, numbers.Real | Decimal | np.bool_):
        raise TypeError(f"{name} must hold real numbers, not {repr(item)[:40]}")
    try:
        value = float(item)
    except OverflowError:
        value = math.inf
    if math.isinf(value) and item != value:
        raise ValueError(f"{name} holds a number too large for a float")
    return value


def _require_length(name: str, given: Any) -> None:
    """Before any conversion: a range or a broadcast array can be far longer than memory."""
    try:
        too_long = isinstance(given, Sized) and len(given) > _MOST_POINTS
    except OverflowError:
        too_long = True
    except TypeError:  # An array of no dimensions.
        return
    if too_long:
        raise ValueError(f"{name} is too long: the limit is {_MOST_POINTS:,} points")


def _label(given: Any, default: str) -> str:
    own = getattr(given, "name", None)
    return f"column {own!r}" if isinstance(own, str) and own else default
