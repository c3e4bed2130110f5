"""The errors that twdp raises on purpose."""


class InputError(ValueError):
    """The input or an option is wrong. The message names the cause, and the file and line if there is one."""


class TooLargeError(InputError):
    """The chosen method refuses an instance of this size."""


class VerificationError(Exception):
    """A design does not meet the demands, or does not cost what it claims."""
