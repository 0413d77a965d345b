import hashlib
import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import theatrebench
from support import EXAMPLES, cli, outside_data
from theatrebench_instances import _downloads
from theatrebench_instances._generators.wards import ward


def archive():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        file.writestr("../deep/w1.json", json.dumps(ward(1)))
        file.writestr("__MACOSX/deep/w1.json", "junk")
    return content.getvalue()


ARCHIVE = archive()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(404 if self.path == "/gone" else 200)
        self.send_header("Content-Length", str(len(ARCHIVE)))
        self.end_headers()
        self.wfile.write({"/cut": ARCHIVE[:500], "/other": ARCHIVE[::-1]}.get(self.path, ARCHIVE))

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(_downloads, "_folder", lambda suite: tmp_path / "cache" / suite)


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def serve(path):
            url = f"http://127.0.0.1:{server.server_port}{path}"
            download = _downloads.Download(url, hashlib.sha256(ARCHIVE).hexdigest(), "")
            monkeypatch.setitem(_downloads.DOWNLOADS, "ihtc-small", download)

        yield serve
        server.shutdown()


@pytest.mark.parametrize(
    ("path", "message"),
    [("/cut", "broke off after 500"), ("/other", "SHA-256"), ("/gone", "Not Found")],
)
def test_a_failed_download_leaves_nothing_and_a_good_one_the_suite(serve, path, message):
    serve(path)
    assert message in cli("fetch", "ihtc-small", status=2).stderr
    assert list(Path().rglob("*")) == []
    assert "run `theatrebench fetch ihtc-small`" in cli("run", "-i", "ihtc-small", status=2).stderr
    serve("/whole")
    cli("fetch", "ihtc-small")
    assert [str(file) for file in Path().rglob("*.json")] == ["cache/ihtc-small/w1.json"]
    assert theatrebench.load_instance("ihtc-small/w1").days == 7


def test_the_competitions_zip_offline():
    cli(
        "fetch",
        "ihtc-public",
        "--from",
        outside_data("data/ihtc2024/ihtc2024_competition_instances.zip"),
    )
    assert len(_downloads.files_of("ihtc-public")) == 30


WARD = (EXAMPLES / "admissions" / "ward.xml").read_bytes()


def zip_of(**files):
    with zipfile.ZipFile("copy.zip", "w") as file:
        for folder, content in files.items():
            file.writestr(f"{folder}/ward.xml", content)
        file.writestr("README.md", "other")
    return "copy.zip"


@pytest.fixture
def _one_ward(monkeypatch):
    download = _downloads.Download("", {"ward.xml": hashlib.sha256(WARD).hexdigest()}, "")
    monkeypatch.setattr(_downloads, "PASU_OR", download)


@pytest.mark.usefixtures("_one_ward")
def test_files_with_checksums_of_their_own_serve_two_suites_from_any_zip():
    cli("fetch", "pasu-or-daily", "--from", zip_of(Instances=WARD, small=b"other"))
    assert [str(file) for file in Path("cache").rglob("*.*")] == ["cache/pasu-or/ward.xml"]
    assert theatrebench.load_instance("pasu-or/ward").problem == "admissions"
    assert theatrebench.load_instance("pasu-or-daily/ward").problem == "admissions-daily"


@pytest.mark.usefixtures("_one_ward")
def test_a_changed_or_missing_file_is_named_and_nothing_is_kept():
    def refusal(source):
        return cli("fetch", "pasu-or", "--from", source, status=2).stderr

    assert "the SHA-256 of its ward.xml is not" in refusal(zip_of(Instances=WARD + b" "))
    assert "it lacks ward.xml" in refusal(zip_of())
    assert "cannot be unzipped" in refusal(EXAMPLES / "admissions" / "ward.xml")
    assert not Path("cache").exists()
