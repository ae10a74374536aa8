"""Text for the terminal."""

import sys


def say(text: str) -> None:
    """Print as plain text, never markup, and even where the terminal lacks a name's letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
