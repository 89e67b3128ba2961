"""The paper's bounds on the omniscient ratio, at finite n.

The ratio is the expected best sum of lives over the standard benchmark. The paper's (1 + o(1))
forms are limits and hold at no particular n; each upper bound here is proved for the n given.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import NamedTuple

from scipy import optimize, special

from penpick.support import limits
from penpick.support.errors import InputError
from penpick.support.schema import whole_number

MOST_BIDDERS = 10**15


class Optimised(NamedTuple):
    """A bound, and the eps that makes it least."""

    value: float
    eps: float


def harmonic(n: int) -> float:
    """H_n."""
    return float(special.digamma(n + 1) - special.digamma(1))


def single_agent_bound(quantile: float) -> float:
    """1 - ln q bounds V(q) over the ironed U(q)."""
    if not 0 < quantile <= 1:
        raise InputError(f"q must be above 0 and at most 1, not {quantile}")
    return 1 - math.log(quantile)


def buffering_loss(n: int, eps: float, *, bottom_deflate: bool = True) -> float:
    """The factor by which eps-buffering may lower the best surplus of n bidders."""
    most = 1 / (2 * n) if bottom_deflate else 1 / n
    if not 0 < eps < most:
        raise InputError(f"for n = {n}, eps must lie strictly between 0 and {most:g}, not {eps:g}")
    if bottom_deflate:
        return 1 / ((1 - eps / (1 - eps)) * (1 - eps) * (1 - 2 * n * eps))
    return 1 / ((1 - eps) * (1 - n * eps))


def general_bound(n: int, *, bottom_deflate: bool = True) -> Optimised:
    """For any constraint: the theorem's form, or without the bottom deflate the remark's."""
    _check(n, 1)
    return _least(
        lambda eps: single_agent_bound(eps) * buffering_loss(n, eps, bottom_deflate=bottom_deflate),
        most=(1 - 1e-9) / (2 * n if bottom_deflate else n),
    )


def k_goods_bound(n: int, k: int) -> Optimised:
    """For select k. The lemma needs eps <= 1, since eps is a probability."""
    _check(n, k)
    correlation_gap = 1 / (1 - 1 / math.sqrt(2 * math.pi * k))
    return _least(
        lambda eps: correlation_gap * single_agent_bound(eps) * (1 + (n / k - 1) * eps), most=1
    )


def iid_online_bound(n: int) -> float:
    """H_n + 1, for keeping one of n identical pens online with the best single test time."""
    _check(n, 1)
    return harmonic(n) + 1


def harmonic_lower_bound(n: int, k: int) -> float:
    """H_(n/k), with n/k rounded down: exponential lives, split into k lots."""
    _check(n, k)
    return harmonic(n // k)


def exponential_ratio(n: int, k: int) -> float:
    """1 + H_n - H_k: the exact ratio for exponential lives, and so a lower bound."""
    _check(n, k)
    return 1 + harmonic(n) - harmonic(k)


def hartline_roughgarden_bound(n: int, k: int) -> float:
    """The earlier bound for select k: (2 / ln 2) (ln 2 + ln(n / k))."""
    _check(n, k)
    return 2 / math.log(2) * math.log(2 * n / k)


@dataclass(frozen=True)
class Bounds:
    """Every bound at one n and k. The two `_leading` figures are asymptotic, not bounds."""

    n: int
    k: int
    general: float
    general_eps: float
    general_remark: float
    k_goods: float
    k_goods_eps: float
    iid_online: float
    lower: float
    lower_harmonic: float
    hartline_roughgarden: float
    fotakis_leading: float
    qiao_valiant_leading: float

    def to_dict(self) -> dict[str, float]:
        return asdict(self)


def bounds(n: int, k: int = 1) -> Bounds:
    """The bounds for n pens, of which k are kept."""
    _check(n, k)
    general, k_goods = general_bound(n), k_goods_bound(n, k)
    log_sets = -math.log(n + 1) - float(special.betaln(k + 1, n - k + 1))
    return Bounds(
        n=n,
        k=k,
        general=general.value,
        general_eps=general.eps,
        general_remark=general_bound(n, bottom_deflate=False).value,
        k_goods=k_goods.value,
        k_goods_eps=k_goods.eps,
        iid_online=iid_online_bound(n),
        lower=exponential_ratio(n, k),
        lower_harmonic=harmonic_lower_bound(n, k),
        hartline_roughgarden=hartline_roughgarden_bound(n, k),
        fotakis_leading=2 / math.log(2) * max(log_sets, 0.0),
        qiao_valiant_leading=math.e * math.log(n),
    )


def _check(n: int, k: int) -> None:
    limits.require_within(whole_number(n, "n", least=1), MOST_BIDDERS, "pens")
    if whole_number(k, "k", least=1) > n:
        raise InputError(f"k must be at most n = {n}, not {k}")


def _least(bound: Callable[[float], float], most: float) -> Optimised:
    top = math.log(most)
    inside = optimize.minimize_scalar(
        lambda x: bound(math.exp(x)),
        bounds=(top - 45, top),
        method="bounded",
        options={"xatol": 1e-9},
    )
    eps = min(math.exp(inside.x), most, key=bound)
    return Optimised(bound(eps), eps)
