import json
import subprocess
import sys

from pytest import approx

from engine import evaluate


def test_json_has_the_promised_keys_and_nothing_else_is_printed(cli):
    result = json.loads(cli("evaluate", "single-bus", "--max-order", 1, "--cut-sets", "--json").stdout)
    load = result["loads"]["LP1"]
    assert load["by_cause"]["maintenance"]["unavailability_hours_per_year"] == approx(88)
    assert {"duration_hours", "availability", "eens_kwh_per_year", "ecost_per_year", "ier_per_kwh"} <= set(
        load
    )
    assert {"saifi", "saidi", "caifi", "caidi", "asai", "asui", "ens_kwh_per_year", "aens", "acci"} <= set(
        result["system"]
    )
    assert result["minimal_cut_sets"]["LP1"] == [["B1"], ["CB3"], ["T1"]]


def test_monte_carlo_in_workers_gives_the_library_s_answer(cli):
    arguments = ("--method", "monte-carlo", "--years", 12000, "--seed", 3, "--workers", 2, "--out", "L1")
    result = json.loads(cli("evaluate", "ring-a", *arguments, "--json").stdout)
    assert result == evaluate("ring-a", "monte-carlo", years=12000, seed=3, out=["L1"]).model_dump(
        mode="json"
    )
    assert result["standard_error"]["loads"]["LP1"].keys() == result["loads"]["LP1"].keys()


def test_tables_show_names_as_they_are(cli, tmp_path):
    text = cli("examples", "single-bus").stdout
    (tmp_path / "odd.toml").write_text(text.replace('"LP1"', '"[bold]:smile:[/x]"'))
    assert "[bold]:smile:[/x]" in cli("evaluate", "odd.toml").stdout
    assert "±" in cli("evaluate", "odd.toml", "--method", "monte-carlo", "--years", 500).stdout


def test_bad_input_exits_with_two_and_one_message(cli):
    done = cli("evaluate", "single-bus", "--out", "T9", "--json", expect=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert "T9" in done.stderr


def test_an_example_is_copied_checked_and_never_overwritten(cli, tmp_path):
    assert "ring-a" in cli("examples").stdout
    assert len(json.loads(cli("examples", "--json").stdout)["damage"]) == 33
    cli("examples", "ring-a", "--output", ".")
    assert json.loads(cli("check", "ring-a.toml", "--json").stdout)["models"][0]["components"] == 12
    (tmp_path / "ring-a.toml").write_text("nmae = 'mine'")
    assert "not written" in cli("examples", "ring-a", "--output", ".", expect=2).stderr
    assert "did you mean 'name'" in cli("check", "ring-a.toml", expect=2).stderr


def test_help_loads_no_heavy_library():
    probe = "import sys, monitor.cli.app; print({'dash', 'numba', 'scipy', 'sqlalchemy'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout
        == "set()\n"
    )
