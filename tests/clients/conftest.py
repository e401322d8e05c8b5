import os

import pytest
from harness import BIN


@pytest.fixture(autouse=True)
def environment(monkeypatch, tmp_path):
    """As a user has it after a build, in an empty folder, with nothing sent to any service."""
    for name in list(os.environ):
        if name.startswith(("MOG", "LANGSMITH", "LANGCHAIN", "OPENAI", "LOGFIRE", "NO_COLOR")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", f"{BIN}:{os.environ['PATH']}")
    monkeypatch.setenv("LANGSMITH_TRACING", "false")
    monkeypatch.setenv("OPENAI_AGENTS_DISABLE_TRACING", "1")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def client():
    import mogd

    with mogd.Client.local(program=BIN / "mogd") as started:
        yield started
