"""Why the service did not do work that was fairly asked of it."""


class RefusedError(Exception):
    """The root of these errors."""


class OverloadedError(RefusedError):
    """The queue is full."""


class StoppingError(RefusedError):
    """The service has been told to stop."""


class OverdueError(RefusedError):
    """The time limit has passed."""


class WorkerLostError(RefusedError):
    """The worker died during the task."""
