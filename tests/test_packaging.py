"""The wheel away from any checkout, and the files in deploy/."""

import ast
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement

from tests.support.processes import free_port, stop_process, wait_until

ROOT = Path(__file__).parents[1]
PACKAGES = ("engine", "monitor", "dashboards", "simulators")
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def source_files():
    files = (path for name in PACKAGES for path in (ROOT / name).rglob("*") if path.is_file())
    return {path.relative_to(ROOT).as_posix() for path in files if "__pycache__" not in path.parts}


def test_the_wheel_holds_every_file_and_runs_the_demo_elsewhere(tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == source_files()
    subprocess.run([*PIP, "install", *OFFLINE, "--target", (site := tmp_path / "site"), wheel], check=True)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    found = subprocess.check_output(
        [sys.executable, "-c", "import monitor; print(monitor.__file__)"], **elsewhere
    )
    assert found.decode().startswith(str(site))

    url = f"http://127.0.0.1:{(port := free_port())}"
    demo = subprocess.Popen(
        [site / "bin" / "gridrisk", "demo", "--port", str(port), "--mqtt-port", "0"], **elsewhere
    )

    def has_history():
        assert demo.poll() is None
        with suppress(httpx.TransportError):
            return all(
                own["events_stored"] for own in httpx.get(f"{url}/api/v1/sites", trust_env=False).json()
            )

    try:
        wait_until(has_history, "the demo", 120)
        for path in ("/", "/assets/base.css", "/api/docs"):
            assert httpx.get(url + path, trust_env=False, timeout=60).is_success
    finally:
        stop_process(demo)
    assert demo.returncode == 0


def test_whatever_the_source_imports_is_installed_with_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = (own for name in ("opcua", "postgres", "dask") for own in project["optional-dependencies"][name])
    waiting, required = list(map(Requirement, [*project["dependencies"], *extras])), set()
    while waiting:
        name = (requirement := waiting.pop()).name.lower().replace("_", "-")
        if (key := (name, *sorted(requirement.extras))) not in required:
            required.add(key)
            for own in map(Requirement, metadata.requires(name) or ()):
                if not own.marker or any(own.marker.evaluate({"extra": extra}) for extra in ("", *key[1:])):
                    waiting.append(own)
    imported = set()
    for file in (name for name in source_files() if name.endswith(".py")):
        for node in ast.walk(ast.parse((ROOT / file).read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {
                    (getattr(node, "module", None) or own.name).partition(".")[0] for own in node.names
                }
    providers, names = metadata.packages_distributions(), {key[0] for key in required}
    for module in imported - set(sys.stdlib_module_names) - set(PACKAGES):
        assert names & {own.lower().replace("_", "-") for own in providers[module]}, module


@pytest.mark.parametrize("unit", sorted((ROOT / "deploy").glob("*.service")), ids=lambda path: path.name)
def test_the_systemd_units_start_commands_that_exist(unit):
    from typer.main import get_command

    from monitor.cli.app import app

    settings = dict(re.findall(r"^(\w+)=(.*)$", (ROOT / "deploy" / "gridrisk.env").read_text(), re.MULTILINE))
    (line,) = re.findall(r"^ExecStart=\S+ (.*)$", unit.read_text(), re.MULTILINE)
    name, *arguments = re.sub(r"\$(\w+)", lambda own: settings[own[1]], line).split()
    with pytest.MonkeyPatch.context() as patch:
        for key, value in settings.items():
            patch.setenv(key, value)
        given = get_command(app).commands[name].make_context(name, arguments).params
    assert (given["db"], given["group"], given["log_format"]) == (settings["GRIDRISK_DB"], "gridrisk", "json")
