"""Bromwich's integral by Gauss-Legendre rules on a polygon that follows the steepest descent."""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache

from flint import acb, arb, ctx

from second_method.balls import LN2, plus_minus, round_up
from second_method.transform import Local, Transform

# The integrand may be e^8 times its least at the vertex, if that keeps the polygon off the singularities.
_SLACK = 8
# Sides are steeper than 45°, so that they leave the singularities behind and a normal term decays.
_FLATTEST = math.radians(50)
# Covers the planning's floats and its difference quotient for K'.
_MARGIN = 3
_MAX_SIDES = 5000


def find_vertex(transform: Transform, side: int, deviation: arb) -> arb:
    """A real point near the saddle of the tail's integrand, on the given side of 0."""
    edge = transform.edges.get(side)

    def place(t: float) -> arb:
        free = arb(t).exp() / deviation
        return (side * free if edge is None else edge * free / (free + abs(edge))).mid()

    @lru_cache
    def height(t: float) -> float:
        return float(transform(acb(place(t))).real - abs(place(t)).log())

    t = _minimise(height)
    allowed = height(t) + _SLACK
    for step in (0.5, -0.5):
        while (
            transform.room(acb(place(t + step))) > 1.2 * transform.room(acb(place(t)))
            and height(t + step) < allowed
        ):
            t += step
    return place(t)


def _minimise(height: Callable[[float], float]) -> float:
    """Where a unimodal function is within about 1 of its least value."""
    t, step = 0.0, 1.0
    while True:
        lower = min(t - step, t + step, key=height)
        if height(lower) < height(t):
            t = lower
            # Long strides would overshoot to where an infinite spectrum is dear.
            step *= 2 if abs(t) > 16 * step and step >= 1 else 1
        elif max(height(t - step), height(t + step)) > height(t) + 1:
            step /= 2
        else:
            return t


@lru_cache(maxsize=1024)
def _gauss_legendre(count: int, bits: int) -> list[tuple[arb, arb]]:
    with ctx.workprec(bits):
        half = [arb.legendre_p_root(count, k, weight=True) for k in range(count // 2)]
        return half + [(-node, weight) for node, weight in half]


def _node_count(centre: Local, half: acb, nats: float) -> int:
    """Nodes that bring the rule's error below exp(-nats) |half| times the integrand at the centre.

    With M the integrand's maximum in the Bernstein ellipse ρ, the error of n nodes is at most
    (64/15) |half| M ρ^(2 - 2n) / (ρ² - 1).
    """
    slope, bend = complex(centre.slope * half), float(centre.bend * abs(half) ** 2)
    reach = float(centre.room / abs(half))
    counts = []
    for share in (0.95, 0.85, 0.7, 0.5, 0.3, 0.15, 0.05):
        major = min(reach, 100) ** share
        minor = math.sqrt(major**2 - 1)
        growth = math.hypot(major * slope.real, minor * slope.imag) + bend * major**2 / (
            2 - 2 * major / reach
        )
        rho = major + minor
        counts.append(1 + (nats + growth + math.log(64 / 15 / (rho**2 - 1))) / (2 * math.log(rho)))
    return 2 * round_up(max(min(counts), 0) / 2)


def _next_side(start: Local, nats: float, *, vertical: bool) -> acb:
    """Half of the next side: downhill, clear of the singularities, and falling by at most `nats`."""
    slope, bend = complex(start.slope * start.room), float(start.bend * start.room**2)
    downhill = abs(cmath.phase(-slope.conjugate()))
    angle = math.pi / 2 if vertical else min(max(downhill, _FLATTEST), math.pi - _FLATTEST)
    length = min(1.3, 2 * nats / (abs(slope) + math.sqrt(abs(slope) ** 2 + 2 * bend * nats)))
    return (acb(cmath.rect(length / 2, angle)) * start.room).mid()


def invert(transform: Transform, vertex: arb, bits: int, *, finite_density: bool) -> tuple[arb, arb]:
    """The tail on the vertex's side of 0, and the density; NaN if the working precision is too low."""
    corner = acb(vertex)
    start = transform.local(acb(vertex, (transform.room(corner) / 1024).mid()))
    if not start.is_sharp():
        return arb.nan(), arb.nan()
    nats = bits * LN2 + _SLACK + 2 * _MARGIN
    # The logarithm of the error allowed to each side, in the tail; |vertex| times as much in the density.
    allowed = start.height - start.bend.log() / 2 - nats

    def excess(local: Local, s: acb, length: arb) -> float:
        density_factor = (abs(s) + local.room) / abs(vertex) if finite_density else arb(1)
        return float(local.height + (length * density_factor.max(1)).log() - allowed) + _MARGIN

    tail = density = acb(0)
    for sides in range(1, _MAX_SIDES):
        half = _next_side(start, 0.4 * nats, vertical=sides == 1)
        end = (corner + 2 * half).mid()
        centre, half = (end + corner) / 2, (end - corner) / 2
        local = transform.local(centre)
        if not local.is_sharp():
            return arb.nan(), arb.nan()
        count = _node_count(local, half, excess(local, centre, abs(half)))
        side_tail = side_density = acb(0)
        for node, weight in _gauss_legendre(count, ctx.prec):
            s = centre + half * node
            value = transform(s).exp() * weight
            side_density += value
            side_tail += value / s
        tail += side_tail * half
        density += side_density * half
        corner, start = end, transform.local(end)
        if not start.is_sharp():
            return arb.nan(), arb.nan()
        # An estimate: what is left is at most the integrand here times the length so far.
        if excess(start, end, abs(end - vertex)) < 0:
            error = plus_minus((sides + 1) * allowed.exp())
            pdf = (density.imag + error * vertex) / arb.pi() if finite_density else arb.pos_inf()
            return (tail.imag * vertex.sgn() + error) / arb.pi(), pdf
    raise ArithmeticError("the contour integral does not converge")
