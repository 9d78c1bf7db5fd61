"""`nulldist test`: from a file of data to a p-value."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import click

import nulldist
from nulldist.cli.options import json_option, reading_options
from nulldist.cli.output import print_json, print_notes, print_table
from nulldist.reading.source import ReadOptions, quoted

if TYPE_CHECKING:
    from nulldist.reading.columns import Columns

# An angle past two turns is more likely in degrees than in radians.
_LARGEST_LIKELY_RADIANS = 12.6
_P_VALUE_OPTIONS = ("method", "rng", "n_resamples")


@dataclass(frozen=True)
class _Test:
    """`function` takes one of these numbers of `columns`, or a table if none is listed."""

    function: str
    columns: tuple[int, ...] = (2,)
    options: tuple[str, ...] = ()
    fixed: dict[str, str] = field(default_factory=dict)
    shared: tuple[str, ...] = _P_VALUE_OPTIONS


_TESTS = {
    "hodges": _Test("hodges_test", options=("center",)),
    "l1": _Test("l1_test", options=("center",)),
    "blumen": _Test("blumen_test", options=("center",)),
    "oja_nyblom_u": _Test("score_test", options=("center",), fixed={"phi": "oja_nyblom_u"}),
    "oja_nyblom_t": _Test("score_test", options=("center",), fixed={"phi": "oja_nyblom_t"}),
    "one_sided": _Test("one_sided_test", options=("center",)),
    "daniels": _Test("daniels_test", options=("intercept", "slope")),
    "hodges_ajne": _Test("hodges_ajne_test", (1, 2), ("degrees",)),
    "hoeffding": _Test("hoeffding_test", options=("all_pairs",)),
    "bkr": _Test("bkr_test", options=("all_pairs",)),
    "bkr_marginals": _Test("bkr_test", fixed={"measure": "marginals"}),
    "bkr_sup": _Test("bkr_sup_test"),
    "bkr_joint": _Test("bkr_joint_test", ()),
    "bkr_mobius": _Test("bkr_mobius_test", ()),
    "bkr_combined": _Test("bkr_combined_test", (), ("b",)),
    "bkr_interval": _Test("bkr_interval", options=("confidence",), shared=()),
}
_FLAGS = {"rng": "--seed", "n_resamples": "--resamples", "all_pairs": "--all-pairs"}


class _TakesManyColumns(click.Command):
    """Lets --columns take every word up to the next option, which click alone does not."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words: list[str] = []
        listing = False
        for word in args:
            if word.startswith("--") or word == "-h":
                listing = word == "--columns"
            elif listing and words[-1] != "--columns":
                words.append("--columns")
            words.append(word)
        return super().parse_args(ctx, words)


@click.command("test", cls=_TakesManyColumns, epilog=f"NAME is one of: {', '.join(_TESTS)}.")
@click.argument("words", nargs=-1, metavar="NAME FILE")
@click.option("--columns", multiple=True, metavar="A B...", help="Columns by name, or by position from 1.")
@click.option("--center", type=float, nargs=2, metavar="X Y", help="Sign tests: the centre. Default 0 0.")
@click.option("--intercept", type=float, help="daniels: the line's intercept.")
@click.option("--slope", type=float, help="daniels: the line's slope.")
@click.option(
    "--degrees/--radians", default=None, help="hodges_ajne: the unit. A second column holds counts."
)
@click.option("--all-pairs", is_flag=True, default=None, help="hoeffding, bkr: test each pair of columns.")
@click.option("--b", type=float, help="bkr_combined: the weight of B'_n. Default 1.")
@click.option("--confidence", type=float, help="bkr_interval: the level. Default 0.95.")
@click.option("--method", metavar="M", help="auto (the default), exact, limit or permutation.")
@click.option("--resamples", "n_resamples", type=click.IntRange(1), metavar="B", help="Random resamples.")
@click.option("--seed", "rng", type=click.IntRange(0), metavar="S", help="Their seed. Default 0.")
@json_option
@reading_options
def command(
    words: tuple[str, ...], columns: tuple[str, ...], as_json: bool, reading: ReadOptions, **options: Any
) -> None:
    """Run the test NAME on the data in FILE; - is standard input. Rows with a gap are dropped."""
    # In `--columns A B FILE` the list of columns has swallowed the last arguments.
    kept = max(len(columns) - max(2 - len(words), 0), 0)
    words, columns = (*words, *columns[kept:]), columns[:kept]
    if len(words) != 2:
        raise ValueError("give a test's name and one file, as in: nulldist test hodges data.csv")
    name = _find(words[0])
    given = _given_options(name, options)
    all_pairs = given.pop("all_pairs", False)
    data = _read(name, words[1], columns, reading, all_pairs)
    records = [
        {"test": name, "columns": names, **asdict(result)}
        for names, result in _run(name, data, given, all_pairs)
    ]
    print_notes(data.notes)
    if as_json:
        print_json(records)
    elif all_pairs:
        _print_pairs(records)
    else:
        _print_one(records[0], given)


def _find(typed: str) -> str:
    name = typed.lower().replace("-", "_").removesuffix("_test")
    name = "hodges_ajne" if name == "ajne" else name
    if name in _TESTS:
        return name
    from difflib import get_close_matches

    close = get_close_matches(name[:100], _TESTS, n=1)
    advice = f"did you mean {close[0]}?" if close else f"the tests are {', '.join(_TESTS)}"
    raise ValueError(f"there is no test {quoted(typed)}; {advice}")


def _given_options(name: str, options: dict[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if key not in _TESTS[name].options + _TESTS[name].shared:
            raise ValueError(f"{_FLAGS.get(key, f'--{key}')} does not apply to {name}")
    if name == "daniels" and not {"intercept", "slope"} <= given.keys():
        raise ValueError("daniels needs the line to test: give --intercept and --slope")
    return given


def _read(name: str, file: str, wanted: tuple[str, ...], reading: ReadOptions, all_pairs: bool) -> "Columns":
    from nulldist.reading.columns import read_columns

    counts = () if all_pairs else _TESTS[name].columns
    if wanted and counts and len(wanted) not in counts:
        raise ValueError(f"{name} takes {' or '.join(map(str, counts))} columns, not {len(wanted)}")
    return read_columns(file, wanted, reading, count=counts[0] if counts else None)


def _run(
    name: str, data: "Columns", given: dict[str, Any], all_pairs: bool
) -> Iterator[tuple[list[str], Any]]:
    from nulldist.stats.inputs import Named

    test, given = _TESTS[name], given | {"nan_policy": "omit"}
    function = getattr(nulldist, test.function)
    if all_pairs or not test.columns:
        table = dict(zip(data.names, data.values, strict=True))
        if len(table) < len(data.names):
            raise ValueError("two of the columns have the same name")
        if not all_pairs:
            yield data.names, function(table, **given)
            return
        results = nulldist.pairwise_tests(table, name, **given)
        yield from ((list(pair), result) for pair, result in results.items())
        return
    first, *rest = map(Named, data.names, data.values)
    if name == "hodges_ajne":
        if "degrees" not in given and (abs(first.values) > _LARGEST_LIKELY_RADIANS).any():
            raise ValueError("some angles are past 4π; say --degrees or --radians")
        yield data.names, function(first, counts=rest[0] if rest else None, **given)
    else:
        yield data.names, function(first, *rest, **test.fixed, **given)


def _print_one(record: dict[str, Any], given: dict[str, Any]) -> None:
    names = record["columns"]
    rows = [["test", record["test"]], ["columns", ", ".join(names)]]
    # Columns in another order, or a centre left out, would test another hypothesis unseen.
    if "center" in _TESTS[record["test"]].options:
        centre = zip(names, given.get("center", (0, 0)), strict=True)
        rows.append(["centre", ", ".join(f"{name} = {at:.15g}" for name, at in centre)])
    elif "slope" in given:
        rows.append(["line", f"{names[1]} = {given['intercept']:.15g} {given['slope']:+.15g} * {names[0]}"])
    rows.append(["n", str(record["n"])])
    rows.append(["statistic", f"{record.get('symbol', 'B_n')} = {record['statistic']:.10g}"])
    if "pvalue" in record:
        rows += [["p-value", _pvalue(record)], ["method", record["method"]]]
    else:
        ends = f"{record['low']:.6g} to {record['high']:.6g}"
        rows.append(["interval", f"{ends} ({100 * record['confidence']:g}%, asymptotic)"])
    print_table(rows + [["note", note] for note in record["notes"]])


def _print_pairs(records: list[dict[str, Any]]) -> None:
    rows = [[*r["columns"], str(r["n"]), f"{r['statistic']:.6g}", _pvalue(r), r["method"]] for r in records]
    print_table([["x", "y", "n", records[0]["symbol"], "p-value", "method"], *rows])
    print_notes(f"{', '.join(r['columns'])}: {r['notes'][0]}" for r in records if r["method"] == "none")


def _pvalue(record: dict[str, Any]) -> str:
    if record["pvalue"] < 1e-300:
        return "below 1e-300"
    shown = f"{record['pvalue']:.6g}"
    if record["standard_error"]:
        return f"{shown} (standard error {record['standard_error']:.2g})"
    return f"{shown} (estimated error {record['error']:.2g})" if record["error"] else shown
