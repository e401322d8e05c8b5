"""Where `http` may go, and what it may take along."""

import pytest
from harness import TEST_BIN, Response, WebServer, outcome
from providers.calls import Caller

SECRET = "s3cr3t/of+the-daemon"


def redirect(url):
    return Response(status=302, headers={"Location": url})


@pytest.fixture
def other():
    with WebServer({"/": "other"}) as server:
        yield server


@pytest.fixture
def with_credential(start_daemon, web):
    config = f"""
        [[http.credentials]]
        host = "{web.host}"
        prefix = "Bearer "
        secret = {{ env = "API_KEY" }}"""
    daemon = start_daemon(shared=True, config=config, env={"API_KEY": SECRET})
    yield daemon.principal("agent", "http=127.0.0.1")
    assert SECRET not in daemon.log() + str(daemon.audit())


@pytest.fixture
def with_stand_in_dns(start_daemon, tmp_path):
    """Gives a daemon for which every name is 127.0.0.1, and a way to see the names it asked."""
    lookups = tmp_path / "lookups"
    lookups.touch()
    resolver = TEST_BIN / "libstand_in_resolver.so"
    assert resolver.exists(), "without it, names would go to the real resolver"
    env = {"LD_PRELOAD": str(resolver), "LOOKUPS": str(lookups)}
    return start_daemon(env=env), lambda: lookups.read_text().split()


def test_an_empty_allow_list_allows_nothing(daemon, web):
    assert "http=HOST" in Caller(daemon, "http").error(f'http.get("{web.url}")', "denied")
    source = f'optional http; print(await http.get("{web.url}") is err(e));'
    assert daemon.run(source, allow=["http"]).stdout == "true\n"
    assert web.requests == []


def test_a_denied_call_retried_for_ever_ends_at_the_calls_limit(daemon, web, other):
    body = f'while true {{ result := await http.get("{other.url}"); }}'
    result = Caller(daemon, f"http={web.host}").run(body, limits={"calls": 500})
    assert (outcome(result), result.error.limit, result.usage.calls) == ("limit", "calls", 500)
    assert other.requests == []


def test_scopes_hold_methods_and_paths(daemon, web):
    http = Caller(daemon, f"http=GET {web.host}/open")
    assert http.value(f'http.get("{web.url}/open/a")')["status"] == 404
    for path in ("/opened", "/open/../closed", "/open/%2e%2e/closed"):
        assert "denied" in http.error(f'http.get("{web.url}{path}")')
    assert "denied" in http.error(f'http.post("{web.url}/open/a", "")')
    assert [request.path for request in web.requests] == ["/open/a"]


def test_a_forbidden_name_never_reaches_the_resolver(with_stand_in_dns, web):
    daemon, lookups = with_stand_in_dns
    http = Caller(daemon, "http=*.shop.test", "http=missing.test", f"http={web.host}")
    web.routes["/away"] = redirect(f"http://other.test:{web.port}/")
    for url in ("other.test", "evilshop.test", "a.shop.test@other.test", "a.shop.test.other.test"):
        assert "denied" in http.error(f'http.get("http://{url}:{web.port}/")')
    assert "denied" in http.error(f'http.get("{web.url}/away")')
    assert lookups() == []

    assert http.value(f'http.get("http://A.shop.test.:{web.port}/")')["status"] == 404
    assert web.requests[-1].headers["Host"] == f"a.shop.test:{web.port}"
    assert "cannot resolve missing.test" in http.error(
        f'http.get("http://missing.test:{web.port}")'
    )
    # Once each: the connection goes to the address that was checked.
    assert lookups() == ["a.shop.test", "missing.test"]


def test_a_name_does_not_open_a_special_address(with_stand_in_dns, web):
    daemon, _ = with_stand_in_dns
    call = f'http.get("http://shop.test:{web.port}/")'
    for rule in ("http=shop.test", "http=*"):
        assert "loopback addresses must be named" in Caller(daemon, rule).error(call)
    assert web.requests == []
    for rule in ("http=localhost", "http=127.0.0.0/8"):
        assert Caller(daemon, "http=shop.test", rule).value(call)["status"] == 404


def test_a_redirect_to_a_forbidden_host_is_refused(with_credential, web, other):
    web.routes["/"] = redirect(other.url)
    error = Caller(with_credential, f"http={web.host}").error(f'http.get("{web.url}")')
    assert f"allow http={other.host}" in error
    assert other.requests == []


def test_no_credential_follows_a_redirect_to_another_origin(with_credential, web, other):
    web.routes |= {"/": redirect("/again"), "/again": redirect(other.url)}
    call = f'http.get("{web.url}", headers: {{"X-Token": "mine", "Accept": "text/plain"}})'
    assert Caller(with_credential, "http=127.0.0.1").value(call)["body"] == "other"
    for request in web.requests:
        assert request.headers["Authorization"] == f"Bearer {SECRET}"
        assert request.headers["X-Token"] == "mine"
    assert set(other.requests[0].headers) == {"Host", "User-Agent", "Accept", "Accept-Encoding"}


def test_an_echoed_credential_does_not_reach_the_script(with_credential, web):
    web.routes["/"] = lambda request: Response(
        request.headers["Authorization"], headers={"X-Seen": SECRET}
    )
    response = Caller(with_credential, "http=127.0.0.1").value(f'http.get("{web.url}")')
    assert (response["body"], response["headers"]["x-seen"]) == ("Bearer [secret]", "[secret]")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ('"{url}", headers: {{"A": "b\\r\\nC: d"}}', "line break"),
        ('"{url}", headers: {{"A\\n": "b"}}', "not a header name"),
        ('"{url}", headers: {{"Host": "other.test"}}', "cannot set the header"),
        ('"{url}/a\\r\\nC: d"', "control character"),
        ('"{url}", timeout_ms: 0', "above 0"),
        ('"ftp://{host}/"', "http:// or https://"),
        ('"{host}"', "bad URL"),
    ],
)
def test_bad_requests_are_refused(daemon, web, arguments, cause):
    call = f"http.get({arguments.format(url=web.url, host=web.host)})"
    assert cause in Caller(daemon, "http=127.0.0.1").error(call)
    assert web.requests == []


def test_a_redirect_to_another_scheme_is_refused(daemon, web, tmp_path):
    web.routes["/"] = redirect(f"file://{tmp_path}")
    assert "http://" in Caller(daemon, "http=127.0.0.1").error(f'http.get("{web.url}")')


def test_a_proxy_is_configured_and_never_inherited(start_daemon, web, other):
    call = f'http.get("{web.url}")'
    inherited = start_daemon(env={"http_proxy": other.url, "ALL_PROXY": other.url, "no_proxy": ""})
    assert Caller(inherited, "http=127.0.0.1").value(call)["status"] == 404
    assert (len(web.requests), other.requests) == (1, [])

    configured = start_daemon(config=f'[http]\nproxy = "{other.url}"')
    Caller(configured, "http=127.0.0.1").run(call)
    assert (len(web.requests), len(other.requests)) == (1, 1)


def test_https_checks_the_certificate(daemon, start_daemon, tmp_path):
    with WebServer({"/": "private"}) as web:
        certificate = web.use_tls(tmp_path)
        call = f'http.get("https://{web.host}")'
        assert "certificate" in Caller(daemon, "http=127.0.0.1").error(call)
        trusting = start_daemon(config=f'[http]\nca_file = "{certificate}"')
        assert Caller(trusting, "http=127.0.0.1").value(call)["body"] == "private"
