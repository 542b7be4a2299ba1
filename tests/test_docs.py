import re
import tomllib
from pathlib import Path

import pytest

from docs import model_fields
from engine import build_model, evaluate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(text, id=page.stem)
        for page in PAGES
        for text in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    ]


def test_the_page_of_fields_is_made_from_the_present_schema():
    assert model_fields.PAGE.read_text() == model_fields.render()


@pytest.mark.parametrize("text", [block for block in blocks("toml") if "components = [\n" in block.values[0]])
def test_models_in_the_docs_evaluate(text):
    assert evaluate(build_model(tomllib.loads(text), "documented")).system.saifi > 0


@pytest.mark.parametrize("text", blocks("python"))
def test_python_in_the_docs_runs(text, capsys):
    exec(text, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
        assert (page.parent / target).exists(), target
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
