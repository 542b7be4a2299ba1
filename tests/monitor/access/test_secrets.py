import json
import logging
import time

import pytest

from engine import InputError
from monitor.access import accounts
from monitor.access.directory import SESSION_S, Directory
from monitor.cli.journal import Journal
from tests.support.securing import write_accounts


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_no_secret_reaches_the_log_even_in_a_librarys_error(log_format):
    token, hook = accounts.new_token(), "https://chat.example/hook/abc123"
    journal = Journal(log_format, ["postgresql://u:pa%40ssword1@db/x"], [hook])
    words = f"pa@ssword1 {token} {hook} mqtts://u:pw2@host\nforged"
    record = logging.LogRecord("lib", logging.ERROR, "", 0, "%s", (words,), (OSError, OSError(words), None))
    line = journal.format(record)
    assert not any(secret in line for secret in ("ssword1", token, "abc123", "pw2"))
    first = json.loads(line)["message"].replace("\n", " ") if log_format == "json" else line.splitlines()[0]
    assert first.endswith("*** *** *** mqtts://u:***@host forged")


def test_a_session_outlives_a_restart_but_not_a_shift_or_a_new_password(tmp_path, monkeypatch):
    write_accounts(path := tmp_path / "users.json")
    assert path.stat().st_mode & 0o077 == 0
    sessions = {name: Directory(path).new_session(name)[0] for name in ("viewer", "planner", "operator")}
    file = accounts.read_accounts(path)
    file.accounts["planner"] = accounts.Account(roles=["planner"], password_hash="another")
    accounts.write_accounts(path, file)

    def signed_in():
        return [name for name, own in sessions.items() if Directory(path).by_session(own, None)]

    assert signed_in() == ["viewer", "operator"]
    later_s = time.time() + SESSION_S
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert signed_in() == ["viewer"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{}", "has no account"),
        ('{"accounts": {"a": {"roles": ["king"]}}}', "accounts.a.roles"),
        ("a: b", "Invalid JSON"),
    ],
)
def test_a_bad_file_of_accounts_lets_nobody_in(tmp_path, content, words):
    (tmp_path / "users.json").write_text(content)
    with pytest.raises(InputError, match=words):
        Directory(tmp_path / "users.json")
