import hashlib
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import bayesgrowth as bg
from bayesgrowth import datasets

NAME, CONTENT = "WalleyeML.csv", b"age,length\n1,100\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A stand-in for one file, at its pinned path on a local server."""
    file = datasets._FILES[NAME]._replace(sha256=hashlib.sha256(CONTENT).hexdigest())
    path = tmp_path / "site" / file.source.place / NAME
    path.parent.mkdir(parents=True)
    path.write_bytes(CONTENT)
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setitem(datasets._FILES, NAME, file)
    monkeypatch.setattr(datasets, "_shown", set())
    monkeypatch.delenv("BAYESGROWTH_DATA", raising=False)
    monkeypatch.setenv("BAYESGROWTH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("BAYESGROWTH_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield path
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_with_its_credit_and_terms(served, capsys):
    assert bg.datasets.fetch("WalleyeML").read_bytes() == CONTENT
    shown = capsys.readouterr().err
    assert "Minnesota DNR" in shown
    assert "educational use only" in shown
    served.unlink()
    assert bg.datasets.fetch(NAME).read_bytes() == CONTENT


def test_a_changed_file_is_not_kept(served, tmp_path):
    served.write_bytes(b"other")
    with pytest.raises(bg.InputError, match="checksum differs"):
        bg.datasets.fetch(NAME)
    assert not list((tmp_path / "cache").iterdir())


def test_a_download_that_the_user_has_edited_is_not_replaced(served):
    (path := bg.datasets.fetch(NAME)).write_bytes(b"corrected")
    with pytest.raises(bg.InputError, match="Move it away"):
        bg.datasets.fetch(NAME)
    assert path.read_bytes() == b"corrected"


def test_offline_says_what_to_do_and_a_local_folder_comes_first(served, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("BAYESGROWTH_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(bg.InputError, match=r"offline.*BAYESGROWTH_DATA"):
            bg.datasets.fetch(NAME)
        monkeypatch.setenv("BAYESGROWTH_DATA", str(served.parent))
        assert bg.datasets.fetch(NAME) == served
        served.write_bytes(b"other")
        with pytest.raises(bg.InputError, match="not the published file"):
            bg.datasets.fetch(NAME)


def test_every_checksum_is_the_published_file_s(real_data):
    for name in bg.datasets.available()["name"]:
        assert (
            hashlib.sha256((real_data / name).read_bytes()).hexdigest()
            == datasets._FILES[name].sha256
        )
