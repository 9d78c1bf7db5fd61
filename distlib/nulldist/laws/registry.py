"""The limit laws by name. The commands, the generator, the verifier and the shared tests all read this."""

import ast
import difflib
import inspect
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nulldist.laws.law import Law

# Name -> its module in this package. A name with arguments is a member of a family.
_TABULATED = {
    "hodges": "hodges",
    "l1": "l1",
    "blumen": "signs",
    "oja_nyblom_u": "signs",
    "oja_nyblom_t": "signs",
    "bkr": "bkr",
    "bkr_y": "bkr",
    "hoeffding": "bkr",
    "tau_star": "bkr",
    "cramer_von_mises": "bkr",
    "anderson_darling": "bkr",
    "bkr_b2": "bkr",
    "bkr_mobius(3)": "bkr",
    "bkr_mobius(4)": "bkr",
    "bkr_mobius(5)": "bkr",
}
_FAMILIES = {
    "weighted_chi2": "weighted",
    "bkr_mobius": "bkr",
    "bkr_combined": "bkr",
    "bkr_weighted": "bkr",
    "bkr_local": "local",
    "score_law": "scores",
    "one_sided_limit": "signs",
}
_SCALES_OF_ONE_LAW = [("bkr", "bkr_y", "hoeffding", "tau_star")]
_MAX_SPEC_LENGTH = 100_000

TABULATED = tuple(_TABULATED)
FAMILIES = tuple(_FAMILIES)
MODULES = {name: module for name, module in (_TABULATED | _FAMILIES).items() if name.isidentifier()}


def load(name: str) -> "Law | Callable[..., Law]":
    """A law, or a family's function."""
    return getattr(import_module(f"nulldist.laws.{MODULES[name]}"), name)  # type: ignore[no-any-return]


def resolve(spec: str) -> "Law":
    """The law named as in Python: "bkr_y", "bkr_mobius(3)", "weighted_chi2([0.6, 0.3], df=2)".

    Decimals count as they are written: 0.6 is six tenths.
    """
    if len(spec) > _MAX_SPEC_LENGTH:
        raise ValueError(f"the law's name is longer than {_MAX_SPEC_LENGTH:,} characters")
    head, bracket, arguments = spec.strip().partition("(")
    name = head.strip().lower().replace("-", "_")
    if name not in MODULES:
        close = difflib.get_close_matches(name[:60], MODULES, n=2, cutoff=0.55)
        hint = f"did you mean {' or '.join(close)}?" if close else f"the laws are {', '.join(MODULES)}"
        raise ValueError(f"unknown law {head.strip()[:60]!r}; {hint}")
    found: Any = load(name)
    if name not in _FAMILIES:
        if bracket:
            raise ValueError(f"the law {name} takes no parameters")
        return found  # type: ignore[no-any-return]
    positional, keywords = _arguments(name, arguments if bracket else ")")
    signature = inspect.signature(found)
    try:
        signature.bind(*positional, **keywords)
    except TypeError as error:
        raise ValueError(f"{error}: write {name}({', '.join(signature.parameters)})") from None
    return found(*positional, **keywords)  # type: ignore[no-any-return]


def other_scales(law: "Law") -> list["Law"]:
    """The laws that differ from this one by scale and shift alone."""
    return [
        resolve(name)
        for names in _SCALES_OF_ONE_LAW
        if law.name in names
        for name in names
        if name != law.name
    ]


def _arguments(name: str, text: str) -> tuple[list[Any], dict[str, Any]]:
    source = f"f({text}".replace("−", "-")
    encoded = source.replace("\n", " ").encode()

    def read(node: ast.expr | None) -> Any:
        match node:
            case ast.Constant(value=float()):
                return encoded[node.col_offset : node.end_col_offset].decode()
            case ast.Constant(value=int() | str() as value) | ast.Name(id=value):
                return value
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=float() | int()) as operand):
                return f"-{read(operand)}" if isinstance(operand.value, float) else -read(operand)
            case ast.BinOp(op=ast.Div(), left=left, right=right):
                return f"{read(left)}/{read(right)}"
            case ast.List(elts=items) | ast.Tuple(elts=items):
                return tuple(map(read, items))
            case ast.Dict(keys=keys, values=values):
                return {read(key): read(value) for key, value in zip(keys, values, strict=True)}
        raise SyntaxError

    try:
        call = ast.parse(encoded, mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
            raise SyntaxError
        return [read(node) for node in call.args], {str(item.arg): read(item.value) for item in call.keywords}
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read the parameters of {name}: give numbers and lists of them, as in Python"
        ) from None
