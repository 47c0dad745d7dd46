"""The rules that hold across the tree."""

import re
import tomllib
from pathlib import Path

import pytest

import hil
import ied
from ied._settings.load import make_settings
from ied._settings.table import _all_keys

ROOT = Path(__file__).parent.parent


def importing(package, *folders):
    statement = re.compile(rf"^\s*(from|c?import) {package}\b", re.MULTILINE)
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.p[yx]*") if path.suffix != ".pyc"]
    return [path for path in files if statement.search(path.read_text("utf-8"))]


def test_imports_run_one_way():
    assert importing("hil", "ied")
    assert importing("ied", "hil", "kernels/hil") == []


def test_each_kernel_has_its_stub():
    kernels = {path.relative_to(ROOT / "kernels").with_suffix("") for path in ROOT.glob("kernels/*/*/*.pyx")}
    assert kernels == {path.relative_to(ROOT).with_suffix("") for path in ROOT.glob("*/_kernels/*.pyi")} != set()


@pytest.mark.parametrize("package", [ied, hil])
def test_the_manual_lists_the_public_names(package):
    listed = re.findall(rf"^\| `{package.__name__}\.(\w+)", (ROOT / "docs/python.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(package.__all__)


def test_the_manual_explains_every_setting():
    page = (ROOT / "docs/settings.md").read_text("utf-8")
    names = {re.sub(r"^(IN|OUT)\d+$", r"\g<1>1", key.rpartition(".")[2]) for key in _all_keys()}
    assert [name for name in names if not re.search(rf"\b{name}\b", page)] == []


def test_the_manuals_settings_load():
    line, *parts = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/settings.md").read_text("utf-8"), re.DOTALL)
    assert ied.Relay(make_settings(tomllib.loads("".join([line, *parts])), "settings.md"), 4000).bits["OUT2"] is False
