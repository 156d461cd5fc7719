"""Downloading, against a server on the loopback address."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import bayes_curves as bc
from bayes_curves.inputs.downloads import Download, fetch

CONTENT = b"date,cases\n"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_bytes(CONTENT)
    monkeypatch.setenv("BAYES_CURVES_DATA", str(tmp_path / "cache"))
    monkeypatch.setattr("time.sleep", lambda seconds: None)  # between tries
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def test_a_file_is_downloaded_once(server, tmp_path):
    download = Download(f"{server}/a.csv", CHECKSUM)
    assert fetch(download).read_bytes() == CONTENT
    (tmp_path / "a.csv").unlink()
    assert fetch(download) == tmp_path / "cache" / "a.csv"


def test_a_bad_download_is_not_kept(server, tmp_path):
    with pytest.raises(bc.InputError, match="does not match"):
        fetch(Download(f"{server}/a.csv", "0" * 64))
    assert not list(tmp_path.glob("cache/*"))


def test_a_damaged_file_is_named_and_left_alone(server):
    download = Download(f"{server}/a.csv", CHECKSUM)
    path = fetch(download)
    path.write_text("edited")
    with pytest.raises(bc.InputError, match=r"a\.csv has the wrong checksum"):
        fetch(download)
    assert path.read_text() == "edited"


def test_a_failed_download_says_how_to_do_without(server):
    with pytest.raises(bc.InputError, match=r"404.*BAYES_CURVES_DATA"):
        fetch(Download(f"{server}/absent.csv", CHECKSUM))


def test_a_passing_failure_is_tried_again(server, monkeypatch):
    get, statuses = SimpleHTTPRequestHandler.do_GET, [503]
    monkeypatch.setattr(
        SimpleHTTPRequestHandler,
        "do_GET",
        lambda self: self.send_error(statuses.pop()) if statuses else get(self),
    )
    assert (fetch(Download(f"{server}/a.csv", CHECKSUM)).read_bytes(), statuses) == (CONTENT, [])
