"""The error that the command line shows as one line."""


class UsageError(Exception):
    """A mistake in a command or its input. The exit status is 2."""


INTERRUPTED = 130  # the exit status after Ctrl-C
