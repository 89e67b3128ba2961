"""The colours and labels that the plots share."""

from penpick.problem.model import Problem
from penpick.support.text import printable

BLUE, ORANGE, GREY = "#1f5fa8", "#c8590a", "#777777"


def plain(text: str) -> str:
    """A label that Matplotlib will not read as mathematics."""
    return printable(text).replace("$", r"\$")


def time_label(problem: Problem, name: str) -> str:
    return plain(problem.time_words.heading(name))


def bench_time_label(problem: Problem) -> str:
    stress = problem.time_words.stress
    return time_label(problem, f"Test time at {stress}" if stress else "Test time")
