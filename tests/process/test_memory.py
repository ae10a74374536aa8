import errno
import subprocess
import sys

import pytest

from bayesgrowth import store
from bayesgrowth.cli import main
from bayesgrowth.process import memory

UNMAPPED = ImportError("libhdf5.so: failed to map segment from shared object")


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (MemoryError(), True),
        (OSError(errno.ENOMEM, ""), True),
        (UNMAPPED, True),
        (ImportError("DLL load failed: The paging file is too small for this operation"), True),
        (ImportError("No module named 'h5py'"), False),
        (OSError(errno.ENOSPC, "No space left on device"), False),
    ],
)
def test_the_cause_is_found_behind_another_error(error, expected):
    outer = RuntimeError("could not start")
    outer.__cause__ = error
    assert memory.ran_out(outer) is expected


def test_a_fit_that_could_not_be_saved_is_not_begun(lakes, tmp_path, monkeypatch, capsys):
    def import_module(name):
        raise UNMAPPED

    lakes.fish.to_csv(tmp_path / "fish.csv", index=False)
    store.rehearse.cache_clear()
    monkeypatch.setattr(store.file, "import_module", import_module)
    monkeypatch.delattr("bayesgrowth.infer.run._sample")
    assert main(["fit", str(tmp_path / "fish.csv"), "--out", str(tmp_path)]) == 1
    assert "Error: Out of memory" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces and reports this limit")
def test_near_a_real_limit_even_a_disguised_error_is_put_down_to_it():
    script = """
import resource, psutil
from bayesgrowth.process import memory
limit = psutil.Process().memory_info().vms + 50 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(memory.ran_out(ImportError("No module named 'h5py'")), memory.advice())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.startswith("True Out of memory: this process may use only")
