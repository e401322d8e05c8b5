"""Bodies that are not plain UTF-8 text: bytes, forms and other character sets."""

import io
import random
import sqlite3
from urllib.parse import parse_qsl

import pytest
from harness import Response, outcome
from harness.postgres import Postgres
from providers.calls import Caller
from werkzeug.formparser import parse_form_data

PNG = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200, 254))


@pytest.fixture
def http(daemon, web):
    web.routes["/"] = ""
    return Caller(daemon, f"http={web.host}")


def get(http, web, body, content_type, more=""):
    web.routes["/"] = Response(body, headers={"Content-Type": content_type} if content_type else {})
    result = http.run(f'http.get("{web.url}/"{more})', returns="http.Response")
    assert outcome(result) == "ok", result
    fields = {e.key.string_value: e.value for e in result.value.map_value.entries}
    warnings = [diagnostic.code for diagnostic in result.diagnostics]
    return fields["body"].string_value, fields["bytes"].bytes_value, warnings


def send(http, web, arguments, before=""):
    result = http.run(f'{before} await http.post("{web.url}/", {arguments})?; return ok(0);')
    assert (outcome(result), list(result.diagnostics)) == ("ok", [])
    return web.requests[-1]


def multipart(request):
    environ = {
        "wsgi.input": io.BytesIO(request.body),
        "CONTENT_LENGTH": str(len(request.body)),
        "CONTENT_TYPE": request.headers["Content-Type"],
        "REQUEST_METHOD": "POST",
    }
    _, form, files = parse_form_data(environ, silent=False)
    found = [(n, f.filename, f.content_type, f.read()) for n, f in files.items(multi=True)]
    return list(form.items(multi=True)), found


@pytest.mark.parametrize("content_type", ["image/png", "text/plain; charset=latin1", None])
def test_what_is_not_text_arrives_as_bytes_with_a_warning(http, web, content_type):
    body, data, warnings = get(http, web, PNG, content_type)
    assert (data, warnings) == (PNG, ["not-text"])
    assert body.startswith("[70 bytes") and body.endswith("see `bytes`]")
    assert get(http, web, PNG, content_type, ", binary: true") == (body, PNG, [])


def test_text_is_carried_once_and_exactly_on_request(http, web):
    marked = "\ufeffé\r\n".encode()
    assert get(http, web, marked, "text/csv") == ("é\r\n", b"", [])
    assert get(http, web, marked, "text/csv", ", binary: true")[1] == marked
    assert get(http, web, b"caf\xe9", "text/plain") == ("caf\ufffd", b"", ["not-text"])


@pytest.mark.parametrize(
    ("page", "charset", "content_type"),
    [
        ('<meta charset="windows-1251"><p>Привет', "cp1251", "text/html"),
        ("<META HTTP-EQUIV=Content-Type CONTENT='text/html; charset=Shift_JIS'>日本", "sjis", None),
        ('<!-- <meta charset="koi8-r"> --><meta charset=latin1>é€', "cp1252", "text/html"),
        ('<?xml version="1.0" encoding="ISO-8859-2"?><a>ł</a>', "iso8859-2", "application/xml"),
        ('<meta charset="koi8-r">é', "cp1252", "text/html; charset=iso-8859-1"),
        ('<meta charset="latin1">é', "utf-8", "text/html"),
    ],
)
def test_a_page_is_read_in_its_own_character_set(http, web, page, charset, content_type):
    assert get(http, web, page.encode(charset), content_type) == (page, b"", [])


def test_repeated_headers_stay_apart(http, web):
    cookies = ["a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT", "b=2"]
    web.routes["/"] = Response(headers={"Set-Cookie": cookies, "Link": ["<a>", "<b>"]})
    response = http.value(f'http.get("{web.url}/")')
    assert response["repeated"] == {"set-cookie": cookies, "link": ["<a>", "<b>"]}
    assert response["headers"]["set-cookie"].split("\n") == cookies
    assert response["headers"]["link"] == "<a>, <b>"


@pytest.mark.parametrize(
    "spelling",
    ["form: FORM", 'FORM, headers: {"content-type": "application/x-www-form-urlencoded"}'],
)
def test_a_form_is_encoded(http, web, spelling):
    form = '{"q": "é &=+", "n": 2, "tag": ["a", "b"], "no": none, "to": {"x": [{"y": true}]}}'
    request = send(http, web, spelling.replace("FORM", form))
    assert request.headers.get_all("Content-Type") == ["application/x-www-form-urlencoded"]
    fields = [("q", "é &=+"), ("n", "2"), ("tag", "a"), ("tag", "b"), ("to[x][0][y]", "true")]
    assert parse_qsl(request.body.decode()) == fields


def test_files_go_as_multipart_and_their_names_stay_text(http, web):
    file = r"""{"name": "f", "filename": "a\"\r\nX: é.png", "content": [0, 255, 13, 10],
                "content_type": "image/png"}"""
    fields, files = multipart(send(http, web, f'form: {{"title": "é"}}, files: [{file}]'))
    assert fields == [("title", "é")]
    assert files == [("f", 'a"%0D%0AX: é.png', "image/png", b"\0\xff\r\n")]

    arguments = '{"n": 1, "data": data}, headers: {"Content-Type": "multipart/form-data"}'
    fields, files = multipart(send(http, web, arguments, before="data: [u8] = [200];"))
    assert (fields, files) == (
        [("n", "1")],
        [("data", "data", "application/octet-stream", b"\xc8")],
    )


def test_a_body_agrees_with_its_header(http, web):
    def typed(body, content_type):
        return f'{body}, headers: {{"Content-Type": "{content_type}"}}'

    assert send(http, web, typed('"é"', "text/xml; charset=ISO-8859-1")).body == b"\xe9"
    assert send(http, web, typed('[{"a": 1}, 2]', "application/x-ndjson")).body == b'{"a":1}\n2\n'
    post = f'http.post("{web.url}/", '
    assert "cannot be written in" in http.error(
        post + typed('"日"', "text/xml; charset=latin1") + ")"
    )
    assert "either a body" in http.error(post + '"a", form: {"b": 1})')
    assert "a form is a map" in http.error(post + "form: [1])")
    result = http.run(post + typed('{"a": 1}', "text/csv") + ")")
    assert [diagnostic.code for diagnostic in result.diagnostics] == ["body-type"]


JOURNEY = """
requires http, fs, db;
struct Row { data: [u8] }
async fn main(url: string, blob: string) -> Result<()> {
  downloaded := (await http.get("{url}/source", binary: true)?).bytes.unwrap();
  await fs.write_bytes("saved", downloaded)?;
  saved := await fs.read_bytes("saved")?;
  await db.execute("CREATE TABLE t (n INTEGER, data {blob})")?;
  await db.execute("INSERT INTO t VALUES (?, ?)", [1, saved])?;
  untyped := await db.query("SELECT data FROM t")?;
  await db.execute("INSERT INTO t VALUES (?, ?)", [2, untyped[0]["data"]])?;
  rows: [Row] = await db.query("SELECT data FROM t WHERE n = 2")?;
  await db.execute("DROP TABLE t")?;
  await http.put("{url}/", rows[0].data)?;
  await http.put("{url}/", untyped[0]["data"])?;
  await http.post("{url}/", files: [{"name": "f", "filename": "f", "content": rows[0].data}])?;
  return ok(());
}"""


def test_random_bytes_survive_download_fs_db_and_upload(start_daemon, web, tmp_path):
    sqlite3.connect(tmp_path / "a.sqlite").close()
    with Postgres() as server:
        config = f"""db.lite = {{ sqlite = "{tmp_path}/a.sqlite", writable = true }}
            db.pg = {{ postgres = "{server.url()}", password.env = "P", writable = true }}"""
        daemon = start_daemon(config=config, env={"P": server.password})
        chance = random.Random(28)
        samples = [
            b"",
            b"\xef\xbb\xbftext",
            b"\xff\xfe",
            *map(chance.randbytes, [1, 70, 5000, 1 << 20]),
        ]
        for data in samples:
            for name, blob in {"lite": "BLOB", "pg": "bytea"}.items():
                web.routes = {"/source": Response(data), "/": ""}
                allow = [f"http={web.host}", f"fs={tmp_path}:rw", f"db={name}:rw"]
                result = daemon.run(JOURNEY, args=[web.url, blob], allow=allow)
                assert (outcome(result), list(result.diagnostics)) == ("ok", []), result
                first, second, posted = web.requests[-3:]
                assert first.body == second.body == (tmp_path / "saved").read_bytes() == data
                assert first.headers["Content-Type"] == "application/octet-stream"
                assert multipart(posted)[1][0][3] == data
        daemon.stop()
