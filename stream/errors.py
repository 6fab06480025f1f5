"""The errors that a user is meant to see."""


class InputError(ValueError):
    """A file, an option or a sensor cannot be used. The message names the cause and the remedy."""


class StoreError(InputError):
    """The database cannot be used. Tests are still recorded without it."""


class ChooseOne(InputError):
    """A file holds several recordings."""

    def __init__(self, message: str, choices: list[str] | None = None) -> None:
        super().__init__(message)
        self.choices = choices or []


class UnknownColumns(InputError):
    """A table cannot be used as it is, but might be if the user chose among its columns."""

    def __init__(self, message: str, names: list[str] | None = None) -> None:
        super().__init__(message)
        self.names = names or []
