"""Field failures and yields in words, and the question put to a plan that has no aim."""

from penpick.support.notices import Notice, Setting
from penpick.support.text import amount_text

ASK_FOR_AIM = Notice(
    "ask-for-aim",
    "For a plan, give a target ({--max-ppm}), costs ({field}, {bench}) or a time "
    "({--burn-in}), with {--mission}.",
    field=Setting("costs.field_failure", "AMOUNT"),
    bench=Setting("costs.test_time", "AMOUNT"),
)


def ppm_text(ppm: float, as_percent: bool = True) -> str:
    """Parts per million, with the percentage too once that is the easier to picture."""
    share = f" ({amount_text(ppm / 1e4, 3)}%)" if as_percent and ppm >= 1e4 else ""
    return f"{amount_text(ppm, 3 if ppm < 100 else 1)} ppm{share}"


def yield_text(passing: float) -> str:
    """With enough digits to show what is lost."""
    if 0.9999 < passing < 1:
        return "over 99.99%"
    if passing == 1:
        return "100%"
    return f"{passing:.2%}" if 0.99 < passing < 1 else f"{passing:.1%}"


def share_text(share: float) -> str:
    """A share of lots. One that is not quite none or all is not rounded to that."""
    if share < 1e-9 or share > 1 - 1e-9:
        return "none" if share < 0.5 else "all"
    if not 0.001 <= share <= 0.999:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.1 <= share <= 0.9 else f"{share:.1%}"


def chance_text(chance: float) -> str:
    if 0.01 <= chance <= 0.99:
        return f"{chance:.0%}"
    return "over 99%" if chance > 0.99 else "under 1%"
