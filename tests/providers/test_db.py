"""The `db` capability, against SQLite and a real PostgreSQL."""

import sqlite3

import pytest
from harness import Daemon, wait_until
from harness.postgres import Postgres
from harness.web import free_port
from providers.calls import Caller

SCHEMA = """
    DROP TABLE IF EXISTS users;
    CREATE TABLE users (id BIGINT PRIMARY KEY, name TEXT, score FLOAT, admin BOOLEAN);
    INSERT INTO users VALUES (1, 'Ada', 2.5, true), (2, NULL, 1, false);"""
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT {} FROM n"
COUNT = 'db.query("SELECT count(*) AS n FROM users")'


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("db") / "app.sqlite"


@pytest.fixture(scope="module")
def daemon(postgres, path):
    login = f'postgres = "{postgres.url()}"\npassword = {{ env = "RIGHT" }}'
    config = f"""
        [db.sqlite]\nsqlite = "{path}"\nwritable = true\nconnections = 1
        [db.postgres]\n{login}\nwritable = true\nconnections = 1
        [db.hasty_sqlite]\nsqlite = "{path}"\ntimeout = "100ms"
        [db.hasty_postgres]\n{login}\ntimeout = "100ms"
        [db.wrong]\n{login.replace("RIGHT", "WRONG")}
        [db.down]\npostgres = "host=127.0.0.1 port={free_port()}"
    """
    with Daemon(
        config=config, env={"RIGHT": postgres.password, "WRONG": "mistaken-one"}
    ) as started:
        yield started


@pytest.fixture(params=["sqlite", "postgres"])
def engine(request, postgres, path):
    if request.param == "postgres":
        postgres.sql(SCHEMA)
    else:
        connection = sqlite3.connect(path, timeout=60)
        connection.executescript(SCHEMA)
        connection.close()
    return request.param


@pytest.fixture
def db(daemon, engine):
    return Caller(daemon, f"db={engine}:rw")


def test_rows_as_json_and_as_structs(db):
    assert db.value('db.query("SELECT id, name, score FROM users ORDER BY id")') == [
        {"id": 1, "name": "Ada", "score": 2.5},
        {"id": 2, "name": None, "score": 1.0},
    ]
    user = {"prelude": "struct User { name: ?string, admin: bool }", "returns": "[User]"}
    assert db.value('db.query("SELECT * FROM users ORDER BY id")', **user) == [
        {"name": "Ada", "admin": True},
        {"name": None, "admin": False},
    ]
    assert "$[0].admin" in db.error('db.query("SELECT name, name AS admin FROM users")', **user)


def test_parameters_are_bound_and_exact(db):
    text = "é'); DROP TABLE users; -- ?"
    body = f"""
        sql := "INSERT INTO users VALUES (?, ?, ?, ?) -- why?";
        print(await db.execute(sql, [9007199254740993, "{text}", 0.1, none])?);
        print(await db.execute("UPDATE users SET admin = ? WHERE id < ?", [true, 3])?);
        rows := await db.query("SELECT *, '?' AS mark FROM users WHERE name = ?", ["{text}"])?;
        print(to_json(rows));
        return ok(0);"""
    row = f'"id":9007199254740993,"name":"{text}","score":0.1,"admin":null,"mark":"?"'
    assert db.run(body).stdout == f"1\n2\n[{{{row}}}]\n"


def test_mistakes_name_their_cause(db):
    assert "nobody" in db.error('db.query("SELECT * FROM nobody")')
    assert "2 placeholders" in db.error('db.query("SELECT ?, ?", [1])')
    assert "rename one" in db.error('db.query("SELECT id, id FROM users")')
    assert "unique" in db.error('db.execute("INSERT INTO users (id) VALUES (1)")').lower()
    error = db.error('db.execute("DELETE FROM users; SELECT 1")')
    assert "one statement" in error or "multiple commands" in error
    assert db.value(COUNT) == [{"n": 2}]


def test_a_database_is_read_only_without_rw(daemon, engine):
    db = Caller(daemon, f"db={engine}")
    hidden = {
        "sqlite": "WITH x AS (SELECT 1) DELETE FROM users",
        "postgres": "WITH x AS (DELETE FROM users RETURNING id) SELECT * FROM x",
    }
    for call in ('execute("DELETE FROM users")', f'query("{hidden[engine]}")'):
        assert f"allow db={engine}:rw" in db.error(f"db.{call}")
    assert db.value(COUNT) == [{"n": 2}]


def test_a_transaction_spans_calls_and_ends_with_its_run(db):
    def transaction(last):
        statements = ("BEGIN", "DELETE FROM users WHERE id = 1", last)
        calls = "".join(f'await db.execute("{statement}")?;' for statement in statements)
        return db.value(f"{calls} return ok(await {COUNT}?);")

    assert transaction("CREATE TEMP TABLE mine (x INT)") == [{"n": 1}]
    assert db.value(COUNT) == [{"n": 2}]
    assert "mine" in db.error('db.query("SELECT * FROM mine")')
    transaction("COMMIT")
    assert db.value(COUNT) == [{"n": 1}]


def test_a_large_result_stops_at_call_bytes(db):
    assert "call_bytes" in db.error(
        f'db.query("{ENDLESS.format("i")}")', limits={"call_bytes": 9999}
    )


def test_a_slow_statement_times_out(daemon, engine):
    slow = f'db.query("{ENDLESS.format("max(i)")}")'
    assert "timed out after 100 ms" in Caller(daemon, f"db=hasty_{engine}").error(slow)


def test_a_statement_is_cancelled_with_its_run(db):
    assert db.limit(f'db.query("{ENDLESS.format("max(i)")}")', limits={"wall_ms": 100}) == "wall"
    # There is only one connection.
    assert db.value(COUNT) == [{"n": 2}]


@pytest.mark.parametrize(
    "sql",
    [
        "ATTACH '{}' AS other",
        "VACUUM INTO '{}'",
        "SELECT load_extension('{}')",
        "PRAGMA journal_mode=OFF",
    ],
)
def test_sqlite_reaches_no_other_file(daemon, tmp_path, sql):
    db = Caller(daemon, f"db={tmp_path}/new.sqlite:rw")
    error = db.error(f'db.execute("{sql.format(tmp_path / "other")}")')
    assert "not authorized" in error or "too many attached" in error
    assert [path.name for path in tmp_path.iterdir()] == ["new.sqlite"]


def test_a_missing_file_is_named_as_the_cause(daemon, tmp_path):
    error = Caller(daemon, f"db={tmp_path}/none.sqlite").error('db.query("SELECT 1")')
    assert "cannot open the database's file: No such file or directory" in error


def test_the_daemon_stops_while_a_statement_runs(start_daemon, tmp_path):
    daemon = start_daemon()
    body = f"""
        await db.execute("CREATE TABLE t (x)")?;
        slow := db.query("{ENDLESS.format("max(i)")}");
        print("begun");
        return ok(await slow?);"""
    Caller(daemon, f"db={tmp_path}/a:rw").execute(body).wait_for("begun")
    assert daemon.stop() == 0


def test_several_databases_need_a_name(daemon, engine):
    db = Caller(daemon, f"db={engine}", "db=down")
    assert "say which" in db.error('db.query("SELECT 1")')
    assert db.value(f'db.query("SELECT 1 AS n", db: "{engine}")') == [{"n": 1}]
    assert "denied" in db.error('db.query("SELECT 1", db: "wrong")')


def test_postgresqls_own_types(daemon):
    sql = r"""SELECT '[1]'::jsonb AS j, 12.5::numeric AS n, '\\x00ff'::bytea AS b,
        DATE '2024-02-29' AS d, '[\"k\"]'::jsonb ?? 'k' AS has, $$?$$ AS q""".replace("\n", " ")
    assert Caller(daemon, "db=postgres").value(f'db.query("{sql}")') == [
        {"j": [1], "n": 12.5, "b": [0, 255], "d": "2024-02-29", "has": True, "q": "?"}
    ]


def test_a_connection_is_reused_and_a_lost_one_replaced(daemon, postgres):
    db = Caller(daemon, "db=postgres")
    call = 'db.query("SELECT pg_backend_pid() AS pid")'
    [first] = db.value(call)
    assert db.value(call) == [first]
    postgres.sql(f"SELECT pg_terminate_backend({first['pid']})")
    wait_until(
        lambda: not postgres.sql(f"SELECT 1 FROM pg_stat_activity WHERE pid = {first['pid']}")
    )
    assert db.value(call) != [first]


def test_a_server_that_is_down_or_refuses_the_login(daemon):
    assert "refused" in Caller(daemon, "db=down").error('db.query("SELECT 1")')
    error = Caller(daemon, "db=wrong").error('db.query("SELECT 1")')
    assert "password authentication failed" in error
    assert "mistaken-one" not in error + daemon.log()


@pytest.mark.parametrize("end", ["COMMIT", "ROLLBACK"])
def test_the_rest_of_a_transaction_that_sqlite_rolled_back_is_refused(daemon, tmp_path, end):
    statements = [
        "CREATE TABLE t (n INTEGER PRIMARY KEY)",
        "BEGIN",
        "INSERT INTO t VALUES (1)",
        "INSERT INTO t VALUES (1)",
        "INSERT INTO t VALUES (2)",
        "INSERT OR ROLLBACK INTO t VALUES (1)",
        "INSERT INTO t VALUES (3)",
        end,
        "INSERT INTO t VALUES (4)",
    ]
    source = """requires db;
    async fn main(statements: [string]) {
      for sql in statements { print((await db.execute(sql)) is ok(n)); }
    }"""
    file = tmp_path / "new.sqlite"
    result = daemon.run(source, args=[statements], allow=[f"db={file}:rw"])
    assert sqlite3.connect(file).execute("SELECT n FROM t").fetchall() == [(4,)]
    succeeded = [line == "true" for line in result.stdout.split()]
    assert succeeded == [True, True, True, False, True, False, False, end == "ROLLBACK", True]


def test_foreign_keys_turned_on_by_a_query_hold_for_later_writes(daemon, tmp_path):
    file = tmp_path / "keys.sqlite"
    sqlite3.connect(file).executescript(
        "CREATE TABLE parent (id INTEGER PRIMARY KEY); CREATE TABLE child (id REFERENCES parent);"
    )
    body = """
        await db.query("PRAGMA foreign_keys = ON")?;
        return ok(await db.execute("INSERT INTO child VALUES (1)")?);"""
    assert "FOREIGN KEY" in Caller(daemon, f"db={file}:rw").run(body).error.message


def test_a_sqlite_call_that_fails_changes_nothing(daemon, tmp_path):
    source = """requires db;
    async fn main() {
      await db.execute("CREATE TABLE t (n INTEGER)")?;
      await db.execute("PRAGMA foreign_keys = ON")?;
      print((await db.execute("SELECT 1; PRAGMA foreign_keys = OFF")) is ok(n));
      print(to_json(await db.query("PRAGMA foreign_keys")?));
      many := "WITH c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c LIMIT 9999) ";
      print((await db.query(many + "INSERT INTO t SELECT i FROM c RETURNING n")) is ok(rows));
      await db.execute("INSERT INTO t VALUES (7)")?;
    }"""
    file = tmp_path / "new.sqlite"
    result = daemon.run(source, allow=[f"db={file}:rw"], limits={"call_bytes": 9999})
    assert result.stdout.split() == ["false", '[{"foreign_keys":1}]', "false"], result
    assert sqlite3.connect(file).execute("SELECT n FROM t").fetchall() == [(7,)]
