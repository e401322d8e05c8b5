"""The arm64 wheel, which machine.py has installed in /wheel."""

import subprocess

from harness.postgres import Postgres

SCRIPT = """requires http, db, ml;
async fn main(url: string) -> Result<()> {
  print((await http.get(url)?).body, await db.query("SELECT 6 * 7 AS n")?);
  print((await ml.matmul(await ml.ones([2, 3])?, await ml.ones([3, 2])?)?)[0]);
  return ok(());
}"""


def test_the_wheel_works_with_its_own_libraries(web, tmp_path):
    web.routes["/"] = "tea"
    with Postgres() as postgres:
        config = tmp_path / "mogd.toml"
        config.write_text(f'db.pg = {{ postgres = "{postgres.url()}", password.env = "PG" }}')
        command = ["/wheel/bin/mog", "run", "-", f"--config={config}", f'--args=["{web.url}"]']
        command += ["--allow=http=127.0.0.1", "--allow=db=pg", "--allow=ml"]
        env = {"PG": postgres.password, "LD_DEBUG": "libs"}
        done = subprocess.run(command, input=SCRIPT, env=env, capture_output=True, text=True)
    assert done.stdout == 'tea [{"n": 42}]\n3.0\n'
    for library in ("libcurl.so.4", "libpq.so.5", "libgnutls.so.30"):
        assert f"calling init: /wheel/mogd/_native/bin/../lib/mogd/{library}" in done.stderr
