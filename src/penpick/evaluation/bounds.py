"""Bounds on the omniscient ratio at finite n: the paper's, and those that need no prior.

The omniscient benchmark is the expected best sum of lives, for someone who sees every life with no
test. The standard benchmark is the expected best sum of ironed virtual values, which no policy can
beat. The omniscient ratio is the first over the second. The paper's (1 + o(1)) forms are limits and
hold at no particular n; each upper bound here is proved for the n given.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import NamedTuple

from scipy import optimize, special

from penpick.support import limits
from penpick.support.errors import InputError
from penpick.support.values import whole_number

MOST_BIDDERS = 10**15


class Optimised(NamedTuple):
    """A bound that holds for any eps: its least `value`, and the `eps` that gives it."""

    value: float
    eps: float


def harmonic(n: int) -> float:
    """H_n = 1 + 1/2 + ... + 1/n."""
    return float(special.digamma(n + 1) - special.digamma(1))


def single_agent_bound(quantile: float) -> float:
    """1 - ln q: the most that knowing the life gains, for one pen kept with chance q.

    For any prior, V(q) is at most this many times the ironed U(q) (Theorem 5). Exponential lives
    reach the bound. `quantile` is q, above 0 and at most 1.

    Examples
    --------
    >>> round(single_agent_bound(0.1), 4)
    3.3026
    """
    if not 0 < quantile <= 1:
        raise InputError(f"q must be above 0 and at most 1, not {quantile}")
    return 1 - math.log(quantile)


def buffering_loss(n: int, eps: float, *, bottom_deflate: bool = True) -> float:
    """The most by which eps-buffering can divide the best expected surplus of n bidders.

    See `buffered` for the rule.

    Parameters
    ----------
    n : int
        The number of bidders.
    eps : float
        The width of the buffer: above 0, and below 1 / (2n), or 1 / n with no bottom deflate.
    bottom_deflate : bool
        True for the rule of Theorem 6, and False for that of Remark 1.

    Returns
    -------
    float
        1 / ((1 - eps / (1 - eps)) (1 - eps) (1 - 2 n eps)), or 1 / ((1 - eps) (1 - n eps)).

    Examples
    --------
    >>> round(buffering_loss(10, 0.01), 4)
    1.2755
    """
    most = 1 / (2 * n) if bottom_deflate else 1 / n
    if not 0 < eps < most:
        raise InputError(f"for n = {n}, eps must lie strictly between 0 and {most:g}, not {eps:g}")
    if bottom_deflate:
        return 1 / ((1 - eps / (1 - eps)) * (1 - eps) * (1 - 2 * n * eps))
    return 1 / ((1 - eps) * (1 - n * eps))


def general_bound(n: int, *, bottom_deflate: bool = True) -> Optimised:
    """An upper bound on the omniscient ratio, for any priors and any constraint (Theorem 7).

    It is `single_agent_bound(eps) * buffering_loss(n, eps)`, at the best eps.

    Parameters
    ----------
    n : int
        The number of pens.
    bottom_deflate : bool
        False gives the smaller bound of Remark 1.

    Returns
    -------
    Optimised
        The bound as `value`, and its `eps`.

    Examples
    --------
    >>> round(general_bound(100).value, 2)
    9.57
    """
    _check(n, 1)
    return _least(
        lambda eps: single_agent_bound(eps) * buffering_loss(n, eps, bottom_deflate=bottom_deflate),
        most=(1 - 1e-9) / (2 * n if bottom_deflate else n),
    )


def k_goods_bound(n: int, k: int) -> Optimised:
    """An upper bound on the omniscient ratio, for keeping any k of n pens (Lemma 3).

    It is (1 - ln eps) (1 + (n/k - 1) eps) / (1 - 1 / sqrt(2 pi k)), at the best eps. The search
    stops at eps = 1, since eps is a probability.

    Returns
    -------
    Optimised
        The bound as `value`, and its `eps`.

    Examples
    --------
    >>> round(k_goods_bound(100, 10).value, 2)
    6.55
    """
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


def harmonic_select_bound(n: int, k: int) -> float:
    """1 + H_n - H_k: `harmonic` has this ratio on any lives, so exponential ones are the worst."""
    return exponential_ratio(n, k)


def harmonic_matroid_bound(density: float) -> float:
    """1 + ln b, for a matroid in which |X| / rank(X) is at most b, leaving out the loops."""
    return 1 + math.log(density)


def one_sample_bound(n: int) -> float:
    """4 H_n - 2, for keeping one pen online, given an earlier life from each prior."""
    return 4 * harmonic(n) - 2


def told_longest_bound(n: int) -> float:
    """2 (1 + 1/3 + ... + 1/(2n - 1)), for one pen in random order, given the longest life."""
    return 2 * harmonic(2 * n) - harmonic(n)


def secretary_bound(n: int) -> float:
    """1 + 2 H_(n-1), for keeping one pen in random order, given nothing."""
    return 1 + 2 * harmonic(n - 1)


def told_estimate_bound(n: int) -> float:
    """18 (1 + floor(log2 n)), for one pen in any order, given the longest life.

    Given only an estimate that is within a factor of 2, the bound is twice this.
    """
    return 18.0 * n.bit_length()


def gap_steps(n: int) -> int:
    """The m that is best in `gap_bound`. It grows as ln n / ln ln n."""
    return min(range(1, n.bit_length() + 2), key=lambda steps: _gap_ratio(n, steps))


def gap_bound(n: int) -> float:
    """m / (1 - (1 - n^(-1/m))^m), for keeping one pen online, of known lives in random order."""
    return _gap_ratio(n, gap_steps(n))


def _gap_ratio(n: int, steps: int) -> float:
    return float(steps / (1 - (1 - n ** (-1 / steps)) ** steps))


def hartline_roughgarden_bound(n: int, k: int) -> float:
    """The earlier bound for select k: (2 / ln 2) (ln 2 + ln(n / k))."""
    _check(n, k)
    return 2 / math.log(2) * math.log(2 * n / k)


@dataclass(frozen=True)
class Bounds:
    """Every bound on the omniscient ratio, for keeping `k` of `n` pens.

    Attributes
    ----------
    general, general_eps : float
        The upper bound for any constraint (Theorem 7), and its best eps.
    general_remark : float
        The same with no bottom deflate (Remark 1).
    k_goods, k_goods_eps : float
        The upper bound for keeping any k (Lemma 3), and its best eps.
    iid_online : float
        H_n + 1, the upper bound for keeping one of n identical pens online (Theorem 10).
    lower : float
        1 + H_n - H_k, the exact ratio for exponential lives. No upper bound can be less.
    lower_harmonic : float
        H_(n/k), the paper's lower bound (Lemma 4), with n/k rounded down.
    hartline_roughgarden : float
        The earlier upper bound for keeping any k: (2 / ln 2) ln(2n / k).
    fotakis_leading : float
        (2 / ln 2) ln C(n, k): the leading term of an earlier result, and no bound at this n.
    qiao_valiant_leading : float
        e ln n: likewise a leading term, for identical pens online.
    harmonic_select : float
        1 + H_n - H_k, this project's upper bound for keeping any k. It equals `lower`.
    harmonic_matroid : float
        1 + ln(n - k + 1), this project's upper bound for any matroid of rank k. A plan claims
        1 + ln b, with the greatest density b of its own matroid, which is at most n - k + 1.
    """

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
    harmonic_select: float
    harmonic_matroid: float

    def to_dict(self) -> dict[str, float]:
        """Every field by name: the JSON of `penpick bounds`."""
        return asdict(self)


def bounds(n: int, k: int = 1) -> Bounds:
    """The paper's bounds on the omniscient ratio, with the earlier ones that it improves.

    The ratio says how many times more life could be kept by someone who saw every life with no
    test, compared with the standard benchmark, which no testing policy can beat.

    Parameters
    ----------
    n : int
        The number of pens.
    k : int
        How many are kept, from 1 to n.

    Returns
    -------
    Bounds

    Examples
    --------
    >>> from penpick import theory
    >>> found = theory.bounds(100, k=10)
    >>> round(found.lower, 2), round(found.k_goods, 2)
    (3.26, 6.55)
    """
    _check(n, k)
    general = general_bound(n)
    k_goods = k_goods_bound(n, k)
    log_sets = -math.log(n + 1) - float(special.betaln(k + 1, n - k + 1))  # ln C(n, k).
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
        harmonic_select=harmonic_select_bound(n, k),
        harmonic_matroid=harmonic_matroid_bound(n - k + 1),
    )


def _check(n: int, k: int) -> None:
    limits.require_within(whole_number(n, "n", least=1), MOST_BIDDERS, "pens")
    if whole_number(k, "k", least=1) > n:
        raise InputError(f"k must be at most n = {n}, not {k}")


def _least(bound: Callable[[float], float], most: float) -> Optimised:
    """The least of `bound` for eps up to `most`, searched on a log scale."""
    top = math.log(most)
    inside = optimize.minimize_scalar(
        lambda x: bound(math.exp(x)),
        bounds=(top - 45, top),
        method="bounded",
        options={"xatol": 1e-9},
    )
    eps = min(math.exp(inside.x), most, key=bound)
    return Optimised(bound(eps), eps)
