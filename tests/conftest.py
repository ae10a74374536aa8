import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The folder of public surveys, which are other people's and are not in the repository."""
    folder = Path(os.environ.get("BAYESGROWTH_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "WalleyeErie2.csv").exists():
        pytest.skip("the public surveys are absent: set BAYESGROWTH_DATA to their folder")
    return folder
