"""What Klee raises and warns of."""

from collections.abc import Collection


class KleeError(ValueError):
    """Input that Klee cannot take. The message names the cause and the remedy.

    If the remedy is an option, `option` is its keyword and the text ends without a full stop.
    """

    def __init__(self, *args: object, option: str = "") -> None:
        super().__init__(*args)
        self.option = option

    def __str__(self) -> str:
        return self.naming(self.option) if self.option else super().__str__()

    def naming(self, spelling: str) -> str:
        """The message, with its option spelled as a front end does."""
        return f"{self.args[0]} ({spelling})."


class BoxError(KleeError):
    """One box is at fault. Callers that know it by name can write f"{name} {error.problem}"."""

    def __init__(self, row: int, problem: str, argument: str = "boxes") -> None:
        super().__init__(row, problem, argument)
        self.row, self.problem, self.argument = row, problem, argument

    def __str__(self) -> str:
        return f"The box in row {self.row} of {self.argument} {self.problem}"


class LimitError(KleeError):
    """The input, or the result it would give, is past a limit."""


class KleeWarning(UserWarning):
    """The result is valid, but differs from the input in a way the caller should know."""


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of its choices."""
    if not isinstance(value, str) or value not in choices:
        raise KleeError(f"Unknown {name} {value!r}: choose one of {', '.join(map(repr, choices))}.")
