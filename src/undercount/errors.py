"""Errors whose message is written for the user: the command prints them without a traceback."""


class UndercountError(Exception):
    """Something that the user can put right."""


class InputError(UndercountError, ValueError):
    """A file, table or setting that cannot be used as it is."""


class DataUnavailable(UndercountError):
    """A pinned source is in neither cache nor mirror, and could not be downloaded."""
