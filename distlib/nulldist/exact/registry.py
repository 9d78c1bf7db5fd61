"""The finite-sample laws by name: what the commands, the tests on data and the generator read."""

from functools import lru_cache

from nulldist.exact import blumen_law, cubic, hodges_law, independence, one_sided_law, walks
from nulldist.exact.approximate import LimitLaw
from nulldist.exact.arguments import read_size
from nulldist.exact.law import Family, FiniteLaw

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        hodges_law.HODGES,
        walks.L1,
        blumen_law.BLUMEN,
        walks.OJA_NYBLOM_U,
        cubic.OJA_NYBLOM_T,
        one_sided_law.ONE_SIDED,
        independence.HOEFFDING,
        independence.BKR,
    )
}

# Limit laws whose finite-sample counterpart goes by another name.
_ADVICE = {
    "bkr_y": "use bkr, whose values are B_n; then Y = π⁴·n·B_n/2",
    "tau_star": "t* shares only its limit with D_n and B_n; for those, use hoeffding or bkr",
    "bkr_mobius(2)": "use bkr",
    "one_sided_limit": "use one_sided, with n and m",
}


def family(name: str) -> Family:
    """The family of that name: its statistic in words, its limit law and the map to that law's scale."""
    if name in FAMILIES:
        return FAMILIES[name]
    from difflib import get_close_matches

    advice = _ADVICE.get(name) or _ADVICE.get(name.partition("(")[0])
    if advice is None:
        close = get_close_matches(name[:100].lower(), FAMILIES, n=1, cutoff=0.7)
        advice = f"did you mean {close[0]}?" if close else f"these have one: {', '.join(FAMILIES)}"
    raise ValueError(f"{name[:100]!r} has no finite-sample law: {advice}")


def finite_law(name: str, n: int, m: int | None = None) -> FiniteLaw:
    """The best law for any valid n: exact, else simulated, else the limit. Its `method` says which."""
    return _build(name, *_read_sizes(family(name), n, m))


def law_within_range(name: str, n: int, m: int | None = None) -> FiniteLaw:
    """As `finite_law`, but refusing an n at which only the limit law is left."""
    law, chosen = finite_law(name, n, m), FAMILIES[name]
    if law.method == "limit":
        raise ValueError(
            f"the exact law of {name} stops at n = {chosen.largest_exact_n:,}; for n = {law.n:,} use the "
            f"limit law nulldist.{chosen.limit} of {chosen.limit_statistic}, or `nulldist pvalue {name} X "
            f"--n {law.n}`, which states the limit's error"
        )
    return law


def _read_sizes(chosen: Family, n: int, m: int | None) -> tuple[int, ...]:
    n = read_size(n)
    if n < chosen.smallest_n:
        other = "; bkr takes n from 2" if chosen.name == "hoeffding" else ""
        raise ValueError(f"{chosen.name} needs n of at least {chosen.smallest_n}, not {n}{other}")
    if not chosen.takes_m:
        if m is not None:
            raise ValueError(f"{chosen.name} takes no m; only one_sided does")
        return (n,)
    if m is None:
        raise ValueError(f"{chosen.name} needs m (--m), the number of points in quadrants II and IV")
    m = read_size(m, "m")
    if not 0 <= m <= n:
        raise ValueError(f"m must lie between 0 and n = {n}, not {m}")
    return n, m


@lru_cache(maxsize=64)
def _build(name: str, *sizes: int) -> FiniteLaw:
    chosen = FAMILIES[name]
    if sizes[0] <= chosen.largest_exact_n:
        return (chosen.look_up and chosen.look_up(chosen, *sizes)) or chosen.compute(*sizes)
    return chosen.corrected(*sizes) if chosen.corrected else LimitLaw(chosen, *sizes)
