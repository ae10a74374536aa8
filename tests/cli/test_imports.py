import gc

import pytest

from bayesgrowth.cli.imports import importing


def test_collection_pauses_and_resumes_even_after_an_error():
    frozen = gc.get_freeze_count()
    with pytest.raises(ZeroDivisionError), importing():
        _ = 1 / gc.isenabled()
    assert gc.isenabled()
    # Nothing was imported, so no garbage is kept for good.
    assert gc.get_freeze_count() <= frozen
