"""JSON that any program can read."""

import json
import math
from collections.abc import Mapping
from typing import Any


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(finite(content), indent=2, allow_nan=False) + "\n").encode()


def finite(value: Any) -> Any:
    """With None for every number that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
