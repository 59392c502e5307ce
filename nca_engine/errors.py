"""The errors that users see."""


class UserError(Exception):
    """Something the user can put right. The message names the cause and the fix."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that reports to it."""
