"""Why the service did not do work that was fairly asked of it."""


class RefusedError(Exception):
    """The root of these errors."""


class OverloadedError(RefusedError):
    """The queue is full, or the wait in it passed the time limit. The work was not started."""


class StoppingError(RefusedError):
    """The service has been told to stop."""


class OverdueError(RefusedError):
    """The work was started, and passed its time limit."""


class WorkerLostError(RefusedError):
    """The worker died during the task."""
