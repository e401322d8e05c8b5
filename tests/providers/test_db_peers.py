"""The same statements through `db`, and through psql or Python's sqlite3."""

import json
import sqlite3
from decimal import Decimal

import pytest
from harness import Daemon, from_value, outcome, wait_until
from harness.postgres import Postgres
from providers.calls import Caller

# Gives each statement's rows, or "error".
EACH = """requires db;
async fn main(statements: [string]) -> Result<[json]> {
  results: [json] = [];
  for sql in statements {
    match await db.query(sql) {
      ok(rows) => results.push(rows),
      err(_) => results.push("error"),
    }
  }
  return ok(results);
}"""


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="module")
def daemon(postgres):
    config = f'[db.pg]\npostgres = "{postgres.url()}"\npassword = {{ env = "P" }}\nwritable = true'
    with Daemon(config=config, env={"P": postgres.password}) as started:
        yield started


@pytest.fixture
def pg(daemon, postgres):
    postgres.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public; CREATE TABLE t (n int UNIQUE)")
    return Caller(daemon, "db=pg:rw")


def each(daemon, rule, statements):
    result = daemon.run(EACH, args=[statements], allow=[rule])
    assert outcome(result) == "ok", result
    return from_value(result.value), [diagnostic.code for diagnostic in result.diagnostics]


LOCKS = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"
SESSIONS = {
    "locks": ["BEGIN", "SELECT pg_try_advisory_xact_lock(7)", LOCKS, "COMMIT", LOCKS],
    "session locks": [
        "SELECT pg_try_advisory_lock(8)",
        LOCKS,
        "SELECT pg_advisory_unlock(8)",
        LOCKS,
    ],
    "settings": [
        "SELECT set_config('my.a', 'kept', false)",
        "BEGIN",
        "SELECT set_config('my.b', 'local', true)",
        "SELECT current_setting('my.a') || current_setting('my.b')",
        "SHOW transaction_read_only",
        "COMMIT",
        "SELECT current_setting('my.a') || '.' || current_setting('my.b')",
    ],
    "a failed query": [
        "BEGIN",
        "INSERT INTO t VALUES (1)",
        "SELECT 1 / 0",
        "SELECT 2",
        "ROLLBACK",
        "SELECT count(*) FROM t",
    ],
    "savepoints": [
        "BEGIN",
        "INSERT INTO t VALUES (1)",
        "SAVEPOINT s",
        "INSERT INTO t VALUES (1)",
        "ROLLBACK TO s",
        "WITH x AS (INSERT INTO t VALUES (2) RETURNING n) SELECT n FROM x",
        "COMMIT",
        "SELECT sum(n) FROM t",
    ],
    "cursors and sequences": [
        "CREATE TEMP SEQUENCE s",
        "SELECT nextval('s')",
        "SELECT currval('s')",
        "BEGIN",
        "DECLARE c CURSOR FOR SELECT generate_series(1, 3)",
        "FETCH 2 FROM c",
        "FETCH 2 FROM c",
        "END",
    ],
}


@pytest.mark.parametrize("name", SESSIONS)
def test_a_session_goes_as_in_psql(daemon, pg, postgres, name):
    def text(cell):
        return {True: "t", False: "f"}[cell] if isinstance(cell, bool) else str(cell)

    expected = postgres.session(SESSIONS[name])
    postgres.sql("DELETE FROM t")
    results, warnings = each(daemon, "db=pg:rw", SESSIONS[name])
    shown = [r if r == "error" else [text(*row.values()) for row in r] for r in results]
    assert (shown, warnings) == (expected, [])


@pytest.mark.parametrize(
    "literal",
    [
        "12345678901234567.89",
        "0.1234567890123456789",
        "1.000000000000000001",
        "19.90",
        "-0.001",
        "9007199254740993.00",
        "123456789012345678901234567890",
        "1e-30",
        "1e400",
    ],
)
def test_a_numeric_is_exactly_what_psql_shows(pg, postgres, literal):
    sql = f"SELECT n, ARRAY[n] AS a, to_jsonb(n) AS j FROM (SELECT {literal}::numeric AS n) AS x"
    [row] = pg.value(f'db.query("{sql}")')
    expected = Decimal(postgres.sql(f"SELECT {literal}::numeric"))
    assert [Decimal(str(cell)) for cell in (row["n"], *row["a"], row["j"])] == [expected] * 3


def test_a_number_stays_one_where_rounding_is_meant(pg):
    assert pg.value('db.query("SELECT avg(n) FROM (VALUES (1), (1), (2)) v(n)")') == [
        {"avg": 4 / 3}
    ]
    typed = {"prelude": "struct R { f: float, s: string }", "returns": "[R]"}
    sql = "SELECT 12345678901234567.89 AS f, 19.90 AS s"
    assert pg.value(f'db.query("{sql}")', **typed) == [{"f": 12345678901234567.89, "s": "19.90"}]


def test_a_float_reaches_a_numeric_with_all_its_digits(pg, postgres):
    postgres.sql("CREATE TABLE m (x numeric, y float8)")
    pg.value('db.execute("INSERT INTO m VALUES (?, ?)", [1234567890123.456, 0.1 + 0.2])')
    assert postgres.sql("SELECT * FROM m") == "1234567890123.456|0.30000000000000004"


def test_arrays_go_both_ways(pg, postgres, daemon):
    postgres.sql("""CREATE TYPE mood AS ENUM ('up', 'down');
        CREATE TABLE a (texts text[], grid int[], moods mood[], docs jsonb[], doc jsonb,
                        plain text);
        INSERT INTO t VALUES (1), (2), (3)""")
    texts = ["a,b", 'say "hi"', "back\\slash", "NULL", None, "", " {é} "]
    row = [texts, [[1, 2], [3, None]], ["down"], [{"k": [1]}, "s"], [1, "two"], [1]]
    source = """requires db; async fn main(row: [json]) -> Result<json> {
        await db.execute("INSERT INTO a VALUES (?, ?, ?, ?, ?, ?)", row)?;
        return ok((await db.query("SELECT * FROM a")?)[0]); }"""
    back = from_value(daemon.run(source, args=[row], allow=["db=pg:rw"]).value)
    assert back == json.loads(postgres.sql("SELECT to_json(a) FROM a"))
    assert list(back.values()) == [*row[:-1], "[1]"]

    def count(condition, values):
        return pg.value(f'db.query("SELECT count(*) FROM t WHERE {condition}", [{values}])')[0][
            "count"
        ]

    assert [count("n = ANY(?)", "[1, 3, 9]"), count("n = ANY(?)", "[]")] == [2, 0]
    assert count("n::text <> ALL(?)", '["1"]') == 2
    typed = {"prelude": "struct R { item_ids: [int], raw: string }", "returns": "[R]"}
    sql = 'SELECT ARRAY[]::int[] AS \\"itemIds\\", ARRAY[1] AS raw'
    assert pg.value(f'db.query("{sql}")', **typed) == [{"item_ids": [], "raw": "{1}"}]


def test_a_list_after_in_shows_the_right_spelling(pg, daemon, tmp_path):
    lite = Caller(daemon, f"db={tmp_path}/a:rw")
    lite.value('db.execute("CREATE TABLE t AS SELECT 1 AS n")')
    call = 'db.query("SELECT n FROM t WHERE n > ? AND n {}", [0, [1, 2]])'
    assert "parameter 2 is a list" in pg.error(call.format("IN (?)"))
    assert "= ANY(?)" in pg.error(call.format("not in ( /* ids */ ? )"))
    for spelling in ("IN (?)", "= ANY(?)"):
        assert "IN (SELECT value FROM json_each(?))" in lite.error(call.format(spelling))
    assert lite.value(call.format("IN (SELECT value FROM json_each(?))")) == [{"n": 1}]


@pytest.mark.parametrize("end", ["COMMIT", "END", "COMMIT AND CHAIN"])
def test_the_commit_of_a_failed_transaction_is_an_err(pg, postgres, end):
    body = f"""await db.execute("BEGIN")?;
        await db.execute("INSERT INTO t VALUES (1)")?;
        _ = await db.execute("INSERT INTO t VALUES (1)");
        return ok(await db.execute("{end}")?);"""
    assert "nothing was committed" in pg.error(body)
    assert postgres.sql("SELECT count(*) FROM t") == "0"


def test_a_transaction_that_is_left_open_is_warned_of(pg, daemon, tmp_path):
    insert = "INSERT INTO t VALUES (1)"
    lite = f"db={tmp_path}/a:rw"
    each(daemon, lite, ["CREATE TABLE t (n)"])
    assert each(daemon, "db=pg:rw", ["BEGIN", insert])[1] == ["uncommitted"]
    assert each(daemon, "db=pg:rw", ["BEGIN", "COMMIT AND CHAIN", insert])[1] == ["uncommitted"]
    assert each(daemon, lite, ["BEGIN", insert])[1] == ["uncommitted"]
    assert each(daemon, lite, ["SAVEPOINT s", insert])[1] == ["uncommitted"]
    assert each(daemon, lite, ["SAVEPOINT s", insert, "RELEASE s", "BEGIN", "ROLLBACK"])[1] == []


@pytest.mark.parametrize("end", ["COMMIT", "INSERT INTO t VALUES (3)"])
def test_the_rest_of_a_transaction_whose_connection_was_lost_is_refused(pg, daemon, postgres, end):
    lose = "SELECT pg_terminate_backend(pg_backend_pid())"
    results, _ = each(daemon, "db=pg:rw", ["BEGIN", "INSERT INTO t VALUES (1)", lose, end])
    assert results == [[], [], "error", "error"]
    assert postgres.sql("SELECT count(*) FROM t") == "0"


def test_a_write_whose_connection_is_lost_has_an_unknown_outcome(pg, postgres):
    running = pg.execute('db.execute("INSERT INTO t SELECT 1 FROM pg_sleep(60)")')
    end = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    wait_until(lambda: postgres.sql(end))
    assert "the outcome is unknown" in running.result().error.message


def test_read_only_stays_with_the_database_and_says_what_it_undid(pg, daemon, postgres):
    postgres.sql(
        "CREATE FUNCTION f() RETURNS int AS 'INSERT INTO t VALUES (1) RETURNING n' LANGUAGE sql"
    )
    statements = [
        "SELECT f()",
        "SELECT set_config('transaction_read_only', 'off', false), f()",
        "SELECT set_config('default_transaction_read_only', 'off', false) AS x",
        "SELECT f()",
    ]
    assert each(daemon, "db=pg", statements) == (
        ["error", "error", [{"x": "off"}], "error"],
        ["effect-undone"],
    )
    assert postgres.sql("SELECT count(*) FROM t") == "0"


def test_misspelt_sql_is_a_syntax_error(daemon, tmp_path):
    sqlite3.connect(tmp_path / "a").execute("CREATE TABLE t (n)")
    for rule in ("db=pg", "db=pg:rw", f"db={tmp_path}/a", f"db={tmp_path}/a:rw"):
        for call in ('query("SELEC 1")', 'query("SELECT * FORM t")'):
            assert "syntax error" in Caller(daemon, rule).error(f"db.{call}")


ORDINARY = """
    PRAGMA journal_mode = WAL;
    CREATE TABLE docs (id INTEGER PRIMARY KEY, body TEXT CHECK (json_valid(body)),
                       k AS (body ->> '$.k'), made DEFAULT (json_array()));
    CREATE INDEX by_k ON docs (json_extract(body, '$.k'));
    CREATE VIEW keys AS SELECT docs.id, key FROM docs, json_each(body);
    CREATE VIRTUAL TABLE search USING fts5(body);
    CREATE VIRTUAL TABLE boxes USING rtree(id, low, high);
    CREATE TRIGGER indexed AFTER INSERT ON docs BEGIN INSERT INTO search VALUES (new.body); END;
    INSERT INTO docs (body) VALUES ('{"k": "tea"}');
    INSERT INTO boxes VALUES (1, 2, 3);"""
READS = [
    "SELECT * FROM docs WHERE json_extract(body, '$.k') = 'tea'",
    "SELECT * FROM keys",
    "SELECT body FROM search('tea')",
    "SELECT * FROM boxes WHERE low > 1",
    "SELECT 9223372036854775807 AS i, 0.1 + 0.2 AS f, NULL AS n, 'a' || char(0) || 'é' AS t",
    "PRAGMA journal_mode",
    "PRAGMA table_info(docs)",
    "SELECT nothing FROM docs",
]
WRITES = [
    """INSERT INTO docs (body) VALUES ('{"k": "tea", "x": 1}') RETURNING id, k""",
    "INSERT INTO docs (body) VALUES ('{')",
    "SELECT last_insert_rowid() AS id",
]


@pytest.mark.parametrize("writable", [False, True])
def test_an_ordinary_sqlite_file_works_as_in_python(daemon, tmp_path, writable):
    ours, theirs = (sqlite3.connect(tmp_path / name, isolation_level=None) for name in "ab")
    ours.executescript(ORDINARY)
    ours.close()
    theirs.executescript(ORDINARY)
    theirs.row_factory = sqlite3.Row

    def rows(sql):
        try:
            return list(map(dict, theirs.execute(sql)))
        except sqlite3.Error:
            return "error"

    statements = (WRITES if writable else []) + READS
    rule = f"db={tmp_path}/a" + (":rw" if writable else "")
    assert each(daemon, rule, statements) == (list(map(rows, statements)), [])
    assert (
        each(daemon, rule, ["ATTACH ':memory:' AS m", "SELECT load_extension('x')"])[0]
        == ["error"] * 2
    )


def test_columns_fill_fields_by_the_rule_of_json_and_csv(daemon, tmp_path):
    sqlite3.connect(tmp_path / "a").execute("CREATE TABLE t (n)")

    def select(columns):
        prelude = "struct R { created_at: ?int, is_done: ?bool }"
        result = Caller(daemon, f"db={tmp_path}/a").run(
            f'db.query("SELECT {columns}")', prelude, "[R]"
        )
        return result.error.message or from_value(result.value)

    assert select("1 AS createdAt, 1 AS [Is done]") == [{"created_at": 1, "is_done": True}]
    assert select("1 AS createdAt, 2 AS created_at") == [{"created_at": 2, "is_done": None}]
    assert 'no field of R is among "a", "b"' in select("1 AS a, 2 AS b")
    assert 'both "createdAt" and "CREATED_AT"' in select("1 AS createdAt, 2 AS CREATED_AT")
