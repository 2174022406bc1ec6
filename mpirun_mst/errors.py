"""Failures that the command line reports as one message, with no traceback."""


class Failure(Exception):
    """Something went wrong whose cause the message names."""

    exit_status = 1


class InputError(Failure, ValueError):
    """A config, table, run folder or argument cannot be used as given."""

    exit_status = 2
