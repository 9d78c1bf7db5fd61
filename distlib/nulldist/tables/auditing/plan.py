"""Deciding which column holds the arguments, and what each other column claims to be."""

from dataclasses import dataclass, replace

from nulldist.tables.auditing.fitting import (
    best_alternative,
    evidence,
    fitting_kinds,
    options_for,
    with_better_tail,
)
from nulldist.tables.auditing.judging import Entry
from nulldist.tables.auditing.layout import Layout
from nulldist.tables.auditing.names import named_kind
from nulldist.tables.auditing.truth import Claim

# A table read backwards also fits, but with fewer digits. The last column holds the arguments only if
# reading it so confirms clearly more of them.
_BACKWARDS_HANDICAP = 1.25
_MOST_DIAGNOSED_COLUMNS = 5
_MEANINGS = {
    "cdf": "lower tails",
    "sf": "upper tails",
    "quantile": "values by lower tail",
    "critical": "values by upper tail",
}


@dataclass(frozen=True)
class Plan:
    entries: list[tuple[Entry, Claim]]
    is_grid: bool
    notes: list[str]
    suggestion: str | None


def make_plan(name: str, layouts: list[Layout], claim: Claim, kind_is_given: bool) -> Plan:
    layout = _choose_layout(layouts, claim, kind_is_given)
    groups = _groups(layout)
    notes = list(layout.notes)
    if layout is not layouts[0]:
        notes.append(f"the arguments are taken from {layout.argument!r}; --argument chooses another column")
    if kind_is_given:
        claims = {key: with_better_tail(claim, entries) for key, entries in groups.items()}
    else:
        claims = _work_out_kinds(name, groups, claim)
        kinds = {key: f"{found.kind} ({_MEANINGS[found.kind]})" for key, found in claims.items()}
        same = len(set(kinds.values())) == 1
        stated = (
            next(iter(kinds.values())) if same else "; ".join(f"{k} for {key!r}" for key, k in kinds.items())
        )
        notes.append(f"the kind was worked out as {stated}")
    if any(entry.n is not None for entry in layout.entries):
        tails = {
            "P(T > x)" if found.strict else "P(T ≥ x)" for found in claims.values() if found.kind == "sf"
        }
        notes += [f"the upper tail is taken as {tail}" for tail in sorted(tails)]
    pairs = [(entry, claims[key]) for entry in layout.entries if (key := _key(layout, entry)) in claims]
    return Plan(pairs, layout.is_grid, notes, _suggest(groups, claims))


def _key(layout: Layout, entry: Entry) -> str:
    return "" if layout.is_grid else entry.column


def _groups(layout: Layout) -> dict[str, list[Entry]]:
    groups: dict[str, list[Entry]] = {}
    for entry in layout.entries:
        if entry.printed:
            groups.setdefault(_key(layout, entry), []).append(entry)
    return groups


def _choose_layout(layouts: list[Layout], claim: Claim, kind_is_given: bool) -> Layout:
    if len(layouts) == 1:
        return layouts[0]

    def score(layout: Layout, any_kind: bool) -> float:
        groups = list(_groups(layout).values())[:_MOST_DIAGNOSED_COLUMNS]
        if any_kind:
            return sum(score for entries in groups for score, _ in fitting_kinds(claim, entries)[:1])
        return sum(evidence(with_better_tail(claim, entries), entries) for entries in groups)

    forwards, backwards = layouts
    if score(backwards, not kind_is_given) > _BACKWARDS_HANDICAP * score(forwards, not kind_is_given):
        return backwards
    if (
        kind_is_given
        and not any(map(claim.admits, forwards.entries))
        and all(map(claim.admits, backwards.entries))
    ):
        return backwards
    return forwards


def _work_out_kinds(name: str, groups: dict[str, list[Entry]], claim: Claim) -> dict[str, Claim]:
    """From the numbers; failing that, from the heading, the other columns, or a fit on another scale."""
    claims = {}
    for key, entries in groups.items():
        fits = fitting_kinds(claim, entries) or fitting_kinds(claim, entries, roughly=True)
        tied = [found for score, found in fits if score == fits[0][0]]
        headed = named_kind(key)
        if len(tied) > 1 and headed not in [found.kind for found in tied]:
            raise ValueError(f"{name} fits both {tied[0].kind} and {tied[1].kind}; say which with --kind")
        if len(tied) == 1:
            claims[key] = tied[0]
        elif headed:
            claims[key] = replace(claim, kind=headed)
    fallback = next(iter(claims.values()), None)
    if fallback is None and (rival := best_alternative(claim, next(iter(groups.values())))):
        fallback = replace(claim, kind=rival.kind)
    if fallback is None:
        raise ValueError(
            f"{name} fits no kind of table for {claim.name[:60]}, on any known scale; "
            "say which it is with --kind cdf, sf, quantile or critical"
        )
    return {key: claims.get(key, fallback) for key in groups}


def _suggest(groups: dict[str, list[Entry]], claims: dict[str, Claim]) -> str | None:
    failing = [key for key, entries in groups.items() if not evidence(claims[key], entries)]
    advice: dict[str, list[str]] = {}
    for key in failing[:_MOST_DIAGNOSED_COLUMNS]:
        rival = best_alternative(claims[key], groups[key])
        text = f"they fit {options_for(rival)}" if rival else "no other tail or known scale fits"
        advice.setdefault(text, []).append(key)
    parts = []
    for text, keys in advice.items():
        where = "" if len(keys) == len(groups) else " of " + ", ".join(map(repr, keys))
        parts.append(f"most cells{where} fail; {text}")
    return ". ".join(parts) or None
