"""The one place that writes results: whole or not at all, and never over a file of the user's."""

from bayesgrowth.files.checks import BlockedError, LockedError, check_files, check_folder
from bayesgrowth.files.json_text import finite, json_bytes
from bayesgrowth.files.ownership import reading
from bayesgrowth.files.recognition import fit_file
from bayesgrowth.files.writing import write_together, write_whole

__all__ = [
    "BlockedError",
    "LockedError",
    "check_files",
    "check_folder",
    "finite",
    "fit_file",
    "json_bytes",
    "reading",
    "write_together",
    "write_whole",
]
