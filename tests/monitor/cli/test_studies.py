import json
from xml.etree import ElementTree

from pytest import approx


def test_a_template_becomes_a_model_that_can_be_compared(cli):
    assert "double-main-and-transfer" in cli("init").stdout
    cli("init", "ring", "--output", "mine.toml")
    result = json.loads(cli("compare", "mine.toml", "single-bus", "--base", "mine.toml", "--json").stdout)
    assert (result["base"], result["recommended"]) == ("mine", "mine")
    assert result["designs"]["single-bus"]["present_cost"] == approx(159_789_341.11, abs=0.5)
    text = cli("compare", "mine.toml", "single-bus", "--load-transfer").stdout
    assert "Recommended: mine" in text
    assert "discount rate" in text


def test_a_fault_tree_is_shown_and_exported(cli, tmp_path):
    text = cli("fault-tree", "single-bus", "--load", "LP2", "--paths").stdout
    for expected in (
        "LP2 is off: any of",
        "No feed to B1: all of",
        "7 minimal cut sets",
        "G2 > L2 > CB2 > B1 > CB4 > T2",
    ):
        assert expected in text
    result = json.loads(cli("fault-tree", "single-bus", "--output", "tree.xml", "--json").stdout)
    assert (
        len(ElementTree.parse(tmp_path / "tree.xml").findall(".//define-gate")) == len(result["gates"]) == 4
    )
    assert result["probability"] == approx(
        json.loads(cli("importance", "single-bus", "--json").stdout)["loads"]["LP1"]
    )


def test_the_classical_method_shows_its_caveat_and_the_three_costs(cli):
    text = cli("evaluate", "petrochemical-2", "--method", "classical").stdout
    for expected in ("even where a UPS bridges", "Critical", "SIM", "covered by ATS"):
        assert expected in text
