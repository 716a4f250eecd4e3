"""The error that the command line shows as one line."""


class UsageError(Exception):
    """A mistake in a command or its input. The exit status is 2."""
