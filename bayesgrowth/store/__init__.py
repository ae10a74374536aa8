"""The fit file: NetCDF groups for the arrays, and JSON in attributes for the rest.

docs/files.md describes the format. Any change to it raises FORMAT and adds a step to `migrations`.
"""

from bayesgrowth.store.file import FORMAT, rehearse
from bayesgrowth.store.fits import read, to_bytes

__all__ = ["FORMAT", "read", "rehearse", "to_bytes"]
