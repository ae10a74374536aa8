import subprocess
import sys

from bayesgrowth.files import drafts, write_whole

KILLED = """
import os, sys
from bayesgrowth.files import write_whole
os.fsync = lambda descriptor: os._exit(9)
write_whole(sys.argv[1], b"half")
"""


def test_only_the_drafts_of_a_run_that_has_ended_are_cleared(tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "fit.nc"])
    assert len(list(tmp_path.glob("*.part"))) == 1
    kept = {drafts.beside(tmp_path / "fit.nc"), tmp_path / "film.part", tmp_path / ".notes.part"}
    # Of another machine, and of an earlier release.
    unknown = {tmp_path / ".bayesgrowth-00000000-1-0123abcd.part", tmp_path / ".0123abcd.part"}
    for path in kept | unknown:
        path.write_bytes(b"half")
    write_whole(tmp_path / "fit.nc", b"whole")
    assert set(tmp_path.glob("*.part")) == kept | unknown
    monkeypatch.setattr(drafts, "SECONDS_KEPT", -60)
    write_whole(tmp_path / "fit.nc", b"whole")
    assert set(tmp_path.glob("*.part")) == kept
