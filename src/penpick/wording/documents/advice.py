"""Says that the best plan asks much of a bench, and what a simpler one gives."""

from penpick.planning.practical import MOST_ROUNDS_COUNTED, Advice, Alternative, Burden
from penpick.support.options import for_user, option
from penpick.support.text import time_text
from penpick.wording.phrases.times import TimeWords


def advice_text(advice: Advice, times: TimeWords, is_time: bool) -> str:
    unit = f" {times.unit}" if times.unit and is_time else ""
    sentences = [_too_much(advice.burden, times)]
    if lead := advice.lead:
        sentences.append(
            f"A simpler plan has {lead.share:.0%} of its gain, and expects {lead.expected}{unit}: "
            f"select it with {selector(lead)}."
        )
    if short := advice.short:
        gain = f"{short.share:.0%} of the gain" if short.share >= 0.005 else "next to no gain"
        sentences.append(f"Short tests cannot do as well: {selector(short)} has {gain}.")
    if not (lead or short):
        keys = f"{option('max_rounds')} and {option('max_time')}"
        sentences.append(f"{keys} hold a plan to what your bench can do.")
    return " ".join(sentences)


def selector(alternative: Alternative) -> str:
    limits = [(key, time_text(value)) for key, value in alternative.limits.items()]
    keys = ", ".join(f"{key} = {value}" for key, value in limits)
    flags = " ".join(option(key, value) for key, value in limits)
    return for_user(command=flags, python=f"{keys} under `testing`")


def _too_much(burden: Burden, times: TimeWords) -> str:
    needs = []
    if burden.rounds:
        rough = "at least" if burden.rounds == MOST_ROUNDS_COUNTED else "about"
        needs.append(f"{rough} {burden.rounds} rounds")
    if burden.longest:
        limit = "the mission" if burden.by_mission else "a tenth of the mean life"
        needs.append(f"tests of up to {times.rough(burden.longest)}, longer than {limit}")
    return f"The best plan needs {', and '.join(needs)}."
