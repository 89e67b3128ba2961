"""The errors that penpick raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice

from penpick.support.notices import Notice, Place


class InputError(ValueError):
    """Input that penpick cannot use: a bad argument, problem, data file or test result.

    The message names the cause and the place. This is a `ValueError`. The command prints the
    message and exits with status 2.

    Examples
    --------
    >>> import penpick
    >>> try:
    ...     penpick.curves({"family": "weibul", "shape": 0.5, "scale": 100})
    ... except penpick.InputError as error:
    ...     print(error)
    prior: unknown family 'weibul'; did you mean 'weibull'?
    """

    def __init__(self, notice: Notice | str = "") -> None:
        """Plain text will do for an error that names no option, and that no caller tells apart."""
        self._notice = notice if isinstance(notice, Notice) else Notice("", "{text}", text=notice)
        super().__init__(str(notice))


def notice_of(error: InputError) -> Notice:
    return error._notice


class MechanismError(InputError):
    """A mechanism broke the rules of deferred acceptance. This is a kind of `InputError`.

    For instance, it lowered a price, or chose winners that the constraint does not allow together.
    """


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    options = list(islice(known, 5000))
    near = get_close_matches(str(name), options, n=1) or get_close_matches(
        str(name).lower(), options, n=1
    )
    hint = ""
    if near:
        hint = f"; did you mean {near[0]!r}?"
    elif options:
        hint = f"; choose from {', '.join(options[:16])}{', ...' if len(options) > 16 else ''}"
    sentence = "unknown {what} {name!r}{hint}"
    return InputError(Notice("unknown", sentence, what=what, name=name, near=near, hint=hint))


def error_at(place: Place, reason: Notice | str) -> InputError:
    return InputError(notice_of(InputError(reason)).within(place))


@contextmanager
def located(place: Place) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(notice_of(error).within(place)) from None
