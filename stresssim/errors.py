"""Bad input: what is wrong, where, and what to do about it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

MAX_ERRORS_SHOWN = 20


@dataclass(frozen=True)
class Diagnostic:
    """The text of one error or warning: where, what is wrong, and what to do about it."""

    place: str
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message} {self.remedy}".rstrip()


class BadValueError(ValueError):
    """A value refused by code that does not know where it came from; `Errors.at` adds that."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message = message
        self.remedy = remedy


class InputError(ValueError):
    """The input cannot be run. The message gives each error with its place and remedy."""

    def __init__(self, problems: Iterable[Diagnostic]) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    @classmethod
    def at(cls, place: str, message: str, remedy: str) -> "InputError":
        return cls([Diagnostic(place, message, remedy)])

    def __str__(self) -> str:
        lines = [str(error) for error in self.problems[:MAX_ERRORS_SHOWN]]
        if len(self.problems) > MAX_ERRORS_SHOWN:
            lines.append(f"There are more; these are the first {MAX_ERRORS_SHOWN}.")
        return "\n".join(lines)


class StresssimWarning(UserWarning):
    """Something to know before using a result, such as a table row that was skipped."""


class Notice(str):
    """A message that reports what the user asked for. Unlike a warning, it is never a refusal."""


def placed(place: str, text: str) -> str:
    """Return a warning with its place before it. A notice stays a notice."""
    return Notice(f"{place}: {text}") if isinstance(text, Notice) else f"{place}: {text}"


class Errors:
    """Collects errors, so that one attempt reports them all. Raises on leaving a `with`."""

    def __init__(self) -> None:
        self._found: list[Diagnostic] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, place: str, message: str, remedy: str) -> None:
        self._found.append(Diagnostic(place, message, remedy))
        if len(self._found) > MAX_ERRORS_SHOWN:
            self.raise_any()

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record whatever the block refuses and carry on after it."""
        try:
            yield
        except BadValueError as error:
            self.add(place, error.message, error.remedy)
        except InputError as error:
            self._found.extend(error.problems)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(self._found) from None

    def __enter__(self) -> "Errors":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            self._found.extend(error.problems)
        elif error is not None:
            return
        self.raise_any()


@contextmanager
def located(place: str) -> Iterator[None]:
    """Give a refused value its place, and stop there."""
    try:
        yield
    except BadValueError as error:
        raise InputError.at(place, error.message, error.remedy) from None


def quoted(value: object, most_characters: int = 60) -> str:
    """A user's value as a message shows it."""
    text = str(value)
    return repr(text if len(text) <= most_characters else text[:most_characters] + "...")


def first_few(items: Iterable[str], count: int, most: int = 5) -> str:
    """`a, b, c and 12 more`, of `count` in all."""
    shown = ", ".join(islice(items, most))
    return f"{shown} and {count - most:,} more" if count > most else shown


def and_the_rest(message: str, count: int) -> str:
    """A message about the first of `count` alike."""
    return f"{message} The same goes for {count - 1:,} more." if count > 1 else message
