"""`gridrisk import` of a million rows, beside a tenth of them and beside a bare copy into SQLite."""

import csv
import os
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.support.logs import write_long_log
from tests.support.processes import GRIDRISK

_ROWS = 1_000_000


def _run(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    started_s = time.perf_counter()
    with subprocess.Popen(
        [*GRIDRISK, *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"gridrisk {arguments[0]} failed")
    return time.perf_counter() - started_s, usage.ru_maxrss * 1024 / 1e6


def _bare_copy_s(folder: Path) -> float:
    started_s = time.perf_counter()
    with (
        (folder / "long.csv").open() as file,
        closing(sqlite3.connect(folder / "bare.db")) as database,
        database,
    ):
        database.execute("CREATE TABLE log (a, b, c, d, e, f)")
        database.executemany("INSERT INTO log VALUES (?, ?, ?, ?, ?, ?)", csv.reader(file))
    return time.perf_counter() - started_s


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_long_log(folder / "short.csv", _ROWS // 10)
        write_long_log(folder / "long.csv", _ROWS)
        _run(folder, "init", "--from-log", "short.csv", "--output", "lines.toml")
        (short_s, short_mb), (long_s, long_mb) = (
            _run(folder, "import", f"{log}.csv", "--model", "lines.toml", "--db", f"{log}.db")
            for log in ("short", "long")
        )
        return {
            "import_s": long_s,
            "bare_s": _bare_copy_s(folder),
            "import_mb": long_mb,
            "tenth_s": short_s,
            "tenth_mb": short_mb,
        }
