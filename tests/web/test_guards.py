import io
import json
import mimetypes
import socket

import pytest

from penpick.support.errors import InputError
from penpick.web.folder import MOST_UPLOAD_BYTES
from penpick.web.server import Server

MARKUP = "<img src=x>"
WEIBULL = {"family": "weibull", "shape": 0.5, "scale": 100}


def upload(visitor, name, content=b"hours\n1\n5\n9\n", **options):
    return visitor.post("upload", {"upload": (io.BytesIO(content), name)}, **options)


def problem(prior, name="pen"):
    pens = [{"name": name, "count": 3, "prior": prior}]
    lot = {"pens": pens, "constraint": {"kind": "select", "k": 1}, "testing": {"step": 10}}
    return json.dumps(lot).encode()


def test_it_listens_on_loopback_with_a_new_key_each_time(folder):
    servers = [Server(folder, 0), Server(folder, 0)]
    try:
        host, port = servers[0]._server.socket.getsockname()
        assert host == "127.0.0.1"
        assert servers[0].address.startswith(f"http://127.0.0.1:{port}/")
        one, other = (server.address.split("/")[3] for server in servers)
        assert one != other
        assert len(one) >= 32
    finally:
        for server in servers:
            server._server.close()


def test_a_port_in_use_and_a_missing_folder_are_explained(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="port"):
        Server(folder, taken.getsockname()[1])
    with pytest.raises(InputError, match="no such folder"):
        Server(folder / "missing", 0)


@pytest.mark.parametrize("path", ["/", "/static/page.css", "/the-ke/", "/the-keys/", "/é/", "/run"])
def test_nothing_is_answered_without_the_key(visitor, path):
    answer = visitor.client.get(path)
    assert answer.status_code == 403
    assert "the-key" not in answer.text + str(answer.headers)


@pytest.mark.parametrize("host", ["example.test", "localhost.example.test", "127.0.0.1.test:80"])
def test_a_foreign_host_is_refused(visitor, host):
    assert visitor.client.get("/the-key/", headers={"Host": host}).status_code == 403


@pytest.mark.parametrize(
    ("headers", "is_taken"),
    [
        ({"Origin": "http://example.test"}, False),
        ({"Origin": "http://localhost:81"}, False),
        ({"Origin": "null"}, False),
        ({"Sec-Fetch-Site": "same-site"}, False),
        ({"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}, True),
    ],
)
def test_only_the_pages_own_posts_are_taken(visitor, folder, headers, is_taken):
    assert upload(visitor, "new.csv", headers=headers).status_code == (200 if is_taken else 403)
    assert (folder / "new.csv").exists() == is_taken


@pytest.mark.parametrize("view", ["", "missing", "static/page.js"])
def test_every_answer_limits_scripts_and_referrers(visitor, view):
    headers = visitor.get(view).headers
    assert "default-src 'none'; script-src 'self';" in headers["Content-Security-Policy"]
    assert headers["Referrer-Policy"] == "strict-origin"


def test_no_path_or_link_leaves_the_folder(visitor, folder):
    outside = folder.parent / "outside.csv"
    outside.write_text("hours\n12345\n23456\n34567\n")
    (folder / "link.csv").symlink_to(outside)
    (folder / "link.db").symlink_to(folder.parent / "outside.db")
    (folder / "up").symlink_to(folder.parent)
    assert "link." not in visitor.get("").text
    for name in ("../outside.csv", str(outside), "link.csv", "up/outside.csv"):
        mixed = {"family": "mixture", "parts": [{"data": ["lives.csv", name], "weight": 1}]}
        for page in (
            *(visitor.get(view, file=name, lot=3) for view in ("data", "plan", "report", "run")),
            upload(visitor, "lot.json", problem({"data": name})),
            upload(visitor, "lot.json", problem(mixed)),
            upload(visitor, "lot.json", problem({"data": [{"file": name, "measured_at": "use"}]})),
        ):
            assert "outside the served folder" in page.text
    plan = upload(visitor, "lot.json", problem(WEIBULL))
    for name in ("../outside", "link"):
        assert visitor.submit(plan, "Start the run", name=name).status_code == 422
    upload(visitor, "../outside.csv")
    upload(visitor, "link.csv")
    assert sorted(path.name for path in folder.parent.iterdir()) == ["outside.csv", "served"]
    assert "12345" in outside.read_text()


def test_an_upload_is_limited_and_replaces_nothing(visitor, folder):
    before = (folder / "lives.csv").read_bytes()
    for _ in range(2):
        assert "lives-2.csv, 3 rows" in upload(visitor, "lives.csv").text
    assert "no spreadsheet" in upload(visitor, "numpy.py").text
    large = upload(visitor, "large.csv", bytes(MOST_UPLOAD_BYTES))
    assert (large.status_code, "up to 50 MB" in large.text) == (413, True)
    assert {path.name for path in folder.glob("[!.]*")} == {
        "boards.toml",
        "lives-2.csv",
        "lives.csv",
    }
    assert (folder / "lives.csv").read_bytes() == before


def test_users_text_stays_text(visitor):
    plan = upload(visitor, "lot.json", problem(WEIBULL, MARKUP))
    bench = visitor.submit(plan, "Start the run", name="run")
    visitor.enter(bench, "result", unit=f"{MARKUP}-1", result="lost", sure=1)
    for page in (
        upload(visitor, "odd.csv", f"hours,{MARKUP}\n1,{MARKUP}\n5,b\n9,c\n".encode()),
        visitor.get("plan", file="lives.csv", lot=f'">{MARKUP}'),
        visitor.get("data", file=MARKUP),
        bench,
        visitor.get("run/history", file="run.db"),
        visitor.get("run/round", file="run.db"),
    ):
        assert MARKUP not in page.text
        assert "&lt;img src=x&gt;" in page.text
    assert MARKUP not in plan.text


def test_a_registry_that_calls_scripts_text_does_not_block_them(visitor, folder):
    mimetypes.add_type("text/plain", ".js")
    with type(visitor)(folder).get("static/bench.js") as script:
        assert script.mimetype == "text/javascript"


def test_on_windows_the_port_is_asked_for_alone(folder, monkeypatch):
    asked = []
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", -5, raising=False)
    monkeypatch.setattr(socket.socket, "setsockopt", lambda _, level, name, on: asked.append(name))
    bind = socket.socket.bind
    monkeypatch.setattr(socket.socket, "bind", lambda *given: (asked.append("bind"), bind(*given)))
    Server(folder, 0)._server.close()
    assert asked[:2] == [-5, "bind"]
