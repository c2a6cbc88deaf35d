"""The errors that reach a user as one message, with no traceback."""


class NoisewatchError(Exception):
    """Something the user can mend. The message names the cause and the remedy."""


class InputError(NoisewatchError, ValueError):
    """A file, option or config key that cannot be used as it is."""


class FormatError(NoisewatchError):
    """Bytes that are not a valid message or stored block."""
