"""The errors that reach a user. Each message names the cause and the cure."""


class WearcastError(Exception):
    """A failure outside the user's input, such as a broker out of reach. Exit code 1."""


class InputError(WearcastError):
    """A config, file or flag that cannot be used. Exit code 2."""


class UnavailableError(WearcastError):
    """A fleet cannot take commands here and now. The same request may work later."""
