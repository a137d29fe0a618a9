"""The one exception for failures that the user can mend, and how they are shown."""
import sys
from collections.abc import Callable

STATUS_ERROR = 2


class QuireError(Exception):
    """Its text names the cause, and is printed with no traceback."""


def warn(text: str) -> None:
    # The terminal may be raw, where a newline alone does not return the cursor.
    print(f"quire: {text}", end="\r\n" if sys.stderr.isatty() else "\n", file=sys.stderr)


def explain(error: QuireError | OSError) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def reporting_errors(action: Callable[[], int]) -> int:
    """Returns the action's exit status, or that of the failure that ended it."""
    try:
        return action()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    except (QuireError, OSError) as error:
        warn(explain(error))
    return STATUS_ERROR
