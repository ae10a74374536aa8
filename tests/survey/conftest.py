import numpy as np
import pandas as pd
import pytest

from bayesgrowth.survey import read


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, and give the path."""

    def write(content, name="fish.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read_text(write):
    return lambda content, **options: read(write(content), **options)


@pytest.fixture
def lakes():
    """A simulated survey of three lakes with nothing to warn of."""
    rng = np.random.default_rng(1)
    age = np.tile(np.repeat(np.arange(1, 11), 6), 3)
    return pd.DataFrame(
        {
            "lake": np.repeat(["a", "b", "c"], 60),
            "age": age,
            "tl": (600 * (1 - np.exp(-0.3 * age)) * rng.normal(1, 0.06, 180)).round(1),
            "mat": (age + np.tile([-2, -1, 0, 0, 1, 2], 30) > 4).astype(int),
        }
    )


@pytest.fixture
def warning():
    """The one warning of a survey that holds some words."""

    def warning(survey, words):
        found = [text for text in survey.warnings if words in text]
        assert len(found) == 1, survey.warnings
        return found[0]

    return warning
