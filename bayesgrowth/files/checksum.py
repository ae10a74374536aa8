"""A checksum at the end of a fit file, past all that NetCDF's readers look at.

It is checked before HDF5 is given the file, since HDF5 can crash or hang on a damaged one.
"""

import hashlib

LABEL = b"\nbayesgrowth sha256 "
LENGTH = len(LABEL) + 64
# An attribute near the start of the file. It shows that a checksum is due, if the end is lost.
NOTICE = "The last 64 bytes of this bayesgrowth file are the SHA-256 of the NetCDF before them."


def ending(content: bytes | memoryview) -> bytes:
    """What to put after this content."""
    return LABEL + hashlib.sha256(content).hexdigest().encode()


def is_due(content: bytes) -> bool:
    """Whether this file was written with a checksum. Formats 1 to 5 have none."""
    return content.rfind(LABEL) >= 0 or NOTICE.encode() in content


def matches(content: bytes) -> bool:
    return content[-LENGTH:] == ending(memoryview(content)[:-LENGTH])
