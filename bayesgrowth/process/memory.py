"""Keep within a limit on memory, and tell a lack of it from the errors that it causes."""

import errno
import os
import re
import sys

# What the system's loader, the threads' libraries and C++ say, on Linux, macOS and Windows.
_SIGNS = re.compile(
    r"failed to map segment|cannot map zero-fill|cannot allocate|unable to allocate|bad_alloc"
    r"|out of memory|memory allocation failed|paging file is too small|can't start new thread",
    re.IGNORECASE,
)
# With less than this left under a limit, a library's failure is put down to the limit.
MARGIN = 150 * 2**20


def economies() -> dict[str, str]:
    """Environment variables that help a process to keep within its limit, if it has one."""
    # Arrow's own allocator reserves a gigabyte if it can, which counts against the limit.
    pool = "ARROW_DEFAULT_MEMORY_POOL"
    return {pool: "system"} if _limit() and pool not in os.environ else {}


def ran_out(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, came of a lack of memory."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if _SIGNS.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return _near_limit()


def advice() -> str:
    """The message for a lack of memory."""
    if limit := _limit():
        return (
            f"Out of memory: this process may use only {limit / 2**20:,.0f} MB. Raise that limit "
            "(ulimit -v, or the job's request), and run it again."
        )
    return "Out of memory. Close other programs, or ask for fewer draws, and run it again."


def _limit() -> int | None:
    """The bytes of address space that this process may have, if there is a limit."""
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def _near_limit() -> bool:
    """Some libraries hide the cause, as in "No module named 'h5py'". Linux keeps the peak."""
    try:
        limit = _limit()
        with open("/proc/self/status", "rb") as status:
            peak = re.search(rb"VmPeak:\s*(\d+) kB", status.read())
    except (MemoryError, ImportError):
        return True
    except OSError:
        return False
    return bool(limit and peak and limit - 1024 * int(peak[1]) < MARGIN)
