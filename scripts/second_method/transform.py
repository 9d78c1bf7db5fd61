"""The cumulant function K(s) = log E exp(sX) of a sum of chi-square variables."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, ctx

from second_method.balls import ball
from second_method.spectra import Spectrum


class Term(NamedTuple):
    """weight / π^pi_power × Σ λ χ²(df, nc) over a spectrum. Only a single eigenvalue may have nc."""

    spectrum: Spectrum
    weight: Fraction
    pi_power: int = 0
    df: Fraction = Fraction(1)
    nc: Fraction = Fraction(0)
    nc_pi_power: int = 0

    def noncentrality(self) -> arb:
        return ball(self.nc) * arb.pi() ** self.nc_pi_power

    def scale(self) -> arb:
        return ball(self.weight) / arb.pi() ** self.pi_power


class Local(NamedTuple):
    """An integrand near a point s: its logarithm's real part and slope, and a bound on the bend.

    For |t| <= u room, u < 1: Re[log f(s + t) - log f(s) - slope t] <= bend |t|² / 2(1 - u).
    """

    height: arb
    slope: acb
    bend: arb
    room: arb

    def is_sharp(self) -> bool:
        return (
            self.height.rad() < 0.01
            and (self.slope * self.room).rad() < 0.01
            and self.bend.rel_accuracy_bits() > 10
        )


class Transform:
    """K(s) - sx, with constants at FLINT's current precision."""

    def __init__(self, terms: Sequence[Term], sigma: Fraction, x: Fraction) -> None:
        self._central = [(t.spectrum.log_product, 2 * t.scale(), -ball(t.df) / 2) for t in terms if t.df]
        self._noncentral = [(1 / (2 * t.scale()), t.noncentrality() / 2) for t in terms if t.nc]
        self._variance, self._x = ball(sigma**2), ball(x)
        poles = [(t.spectrum.first / (2 * t.scale())).mid() for t in terms]
        # The singularities nearest to 0, by side.
        self.edges = {
            side: min(found, key=abs) for side in (1, -1) if (found := [p for p in poles if p * side > 0])
        }

    def _log_central(self, s: acb) -> acb:
        total = acb(0)
        for log_product, scale, power in self._central:
            total += power * log_product(scale * s)
        return total

    def _log_rest(self, s: acb) -> acb:
        factor = self._variance * s / 2 - self._x
        for pole, half_nc in self._noncentral:
            factor += half_nc / (pole - s)
        return factor * s

    def __call__(self, s: acb) -> acb:
        return self._log_central(s) + self._log_rest(s)

    def room(self, s: acb) -> arb:
        """The distance to 0 or to the half-lines that hold the singularities."""
        distances = [
            abs(s.imag) if (s.real - edge) * side > 0 else abs(s - edge) for side, edge in self.edges.items()
        ]
        return min(distance.mid() for distance in [abs(s), *distances])

    def local(self, s: acb) -> Local:
        """The tail's integrand exp(K(s) - sx)/s at an s above the real axis."""
        central = self._log_central(s)
        step = s.imag * arb(2) ** -(ctx.prec // 3)
        slope = (self._log_central(s + step) - central).expm1() / step
        # The central part's K' is Σ ν/(pole - s), so Im K' / Im s is Σ ν/|pole - s|².
        bend = abs(slope.imag) / s.imag + self._variance + 1 / abs(s) ** 2
        slope += self._variance * s - self._x - 1 / s
        for pole, half_nc in self._noncentral:
            slope += half_nc * pole / (pole - s) ** 2
            bend += 2 * abs(half_nc * pole) / abs(pole - s) ** 3
        return Local((central + self._log_rest(s)).real - abs(s).log(), slope, bend, self.room(s))
