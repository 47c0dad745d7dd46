"""What the manual says of the product's names is true, and its links lead somewhere."""

import re

import pytest

import hil
import ied
from ied._cli.arguments import build_parser
from tests.manual.generate import settings_page
from tests.manual.pages import FENCE, PAGES, README, ROOT, prose

COMMANDS = build_parser()._subparsers._group_actions[0].choices
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def test_the_reference_of_settings_is_that_of_the_schema():
    assert (ROOT / "docs/settings.md").read_text("utf-8") == settings_page(), "run make docs"


@pytest.mark.parametrize("package", [ied, hil])
def test_it_lists_the_public_names(package):
    listed = re.findall(rf"^\| `{package.__name__}\.(\w+)", prose(ROOT / "docs/python.md"), re.MULTILINE)
    assert sorted(listed) == sorted(package.__all__)


@pytest.mark.parametrize("name", COMMANDS)
def test_it_names_each_command_and_option(name):
    text = "".join(page.read_text("utf-8") for page in PAGES)
    options = [action.option_strings for action in COMMANDS[name]._actions if action.option_strings]
    assert f"`ied {name}" in prose(ROOT / "docs/commands.md")
    assert [names for names in options[1:] if not any(re.search(rf"[` ]{one}\b", text) for one in names)] == []


@each_page
def test_commands_in_the_prose_exist(page):
    for name, rest in re.findall(r"`ied (\w+)([^`]*)`", prose(page)):
        assert {*re.findall(r" (--?[a-z-]+)", rest)} <= COMMANDS[name]._option_string_actions.keys()
    paths = re.findall(r"`((?:ied|hil|kernels|tests|configs|examples|deploy|\.ci)/[\w./-]+)`", prose(page))
    paths += (name.replace(".", "/") + ".py" for name in re.findall(r"`python -m ([\w.]+)", prose(page)))
    assert [path for path in paths if not (ROOT / path).exists()] == []


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
    assert page == README or f"(docs/{page.name})" in prose(README)


@each_page
def test_no_example_is_of_a_kind_that_is_not_run(page):
    """Those of no language are drawings."""
    for kind, text in FENCE.findall(page.read_text("utf-8")):
        assert kind in ("sh", "python", "toml", "csv") or (not kind and "--" in text.replace("->", "--"))
