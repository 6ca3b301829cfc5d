"""docs/running.md, followed with a real server and a real nginx."""

import os
import re
import shlex
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import contextmanager

import httpx
import pytest
from desks import CARGO, Server, book, in_process, ok
from support import ROOT, run

from linersim.experiments.live.book_file import BookFile
from linersim.sim.base.errors import InputError

GUIDE = (ROOT / "docs/running.md").read_text("utf-8")
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
TOKEN = "for-the-desk"
SIGNED_IN = {"Authorization": f"Bearer {TOKEN}"}


def examples(kind):
    return re.findall(f"```{kind}\n(.*?)```", GUIDE, re.DOTALL)


@pytest.fixture(scope="module")
def server(_new_book, tmp_path_factory):
    folder = tmp_path_factory.mktemp("running")
    shutil.copy(_new_book[0], folder)
    with Server("--clock", "manual", cwd=folder, LINERSIM_DESK_TOKEN=TOKEN) as server:
        server.book = folder / "desk.db"
        yield server


def test_the_guides_backup_and_restore(server, tmp_path):
    back_up, restore = (shlex.split(example)[1:] for example in examples("bash"))
    folder, made = server.book.parent, book(server.client(TOKEN))
    assert "The copy was checked" in run(*back_up, cwd=folder).stdout
    refused = run(*restore, cwd=folder)
    assert (refused.returncode, "another server is using" in refused.stderr) == (2, True)
    shutil.copy(folder / restore[-1], tmp_path)
    assert run(*restore, cwd=tmp_path).returncode == 0
    with in_process(tmp_path / "desk.db") as client:
        assert ok(client.get(f"/api/bookings/{made['id']}")) == made


def test_a_second_server_is_refused_though_the_lock_file_was_deleted(server):
    server.book.with_name("desk.db-lock").unlink()
    for _ in range(2):
        with pytest.raises(InputError, match="another server is using this book"):
            BookFile(server.book)


def test_an_offer_to_upgrade_to_http_2_does_not_lose_the_body(server):
    """Java's client makes this offer. uvicorn drops the body if it parses with httptools."""
    pytest.importorskip("httptools")
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""}
    with httpx.Client(base_url=server.url, headers=SIGNED_IN | offer, trust_env=False) as client:
        for _ in range(2):
            assert ok(client.post("/api/quotes", json=CARGO), 201)["price"] > 0


@contextmanager
def nginx_before(server, folder):
    """Run the guide's configuration, with this machine's addresses and a certificate of its own."""
    key, certificate = folder / "rates.key", folder / "rates.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=desk -addext"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), "subjectAltName=IP:127.0.0.1", *files], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (site,) = examples("nginx")
    site = site.replace(":8000", f":{server.port}").replace(
        "listen 443", f"listen 127.0.0.1:{port}"
    )
    site = site.replace("/etc/ssl", str(folder))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {kind}; " for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {scratch}\n{site}}}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf"]) as process:
        try:
            while process.poll() is None and not (folder / "nginx.pid").exists():
                time.sleep(0.02)  # it writes that file once it listens
            trusted = ssl.create_default_context(cafile=certificate)
            address = f"https://127.0.0.1:{port}"
            with httpx.Client(base_url=address, verify=trusted, trust_env=False, timeout=60) as api:
                yield api
        finally:
            process.terminate()


@pytest.mark.skipif(not (NGINX and shutil.which("openssl")), reason="needs nginx and openssl")
def test_the_desk_works_behind_the_guides_nginx(server, tmp_path):
    with nginx_before(server, tmp_path) as api:
        for path in ("/", "/page/main.js", "/page/desk.css"):
            assert api.get(path).headers["Content-Encoding"] == "gzip", path
        assert api.head("/api/health").status_code == 200
        ok(api.get("/api/bookings"), 401)
        api.headers.update(SIGNED_IN)

        contract, once = (
            CARGO | {"contract": True, "customer": "Müller"},
            {"Idempotency-Key": '"1"'},
        )
        made = [ok(api.post("/api/bookings", json=contract, headers=once)) for _ in range(2)]
        assert made[0] == made[1]
        history = api.get("/api/history.csv")
        assert (history.headers["Content-Encoding"], history.text.count("Müller")) == ("gzip", 1)

        index = api.get("/api/index")
        seen = {"If-Match": index.headers["ETag"]}
        assert seen["If-Match"].startswith("W/")  # as compression makes it
        rows = [*index.json(), index.json()[-1] | {"date": "2027-02-27"}]
        ok(api.put("/api/index", json=rows, headers=seen))
        ok(api.put("/api/index", json=index.json(), headers=seen), 412)
