"""Every example runs, and gives what it shows."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

import illposed

MODULES = ["illposed"] + [f"illposed.{it.name}" for it in pkgutil.iter_modules(illposed.__path__)]


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name: str, tmp_path: Path) -> None:
    names = {"np": np, "illposed": illposed, "folder": tmp_path}
    assert doctest.testmod(importlib.import_module(name), extraglobs=names).failed == 0


def test_every_function_has_an_example() -> None:
    functions = [getattr(illposed, name) for name in illposed.__all__ if name.islower()]
    assert [it.__name__ for it in functions if ">>>" not in it.__doc__] == []


@pytest.mark.parametrize("page", ["README.md", "crates/python/README.md", "docs/python.md"])
def test_pages(page: str, root: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    blocks = re.findall(r"```python\n(.*?)```", (root / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    (tmp_path / "data").symlink_to(root / "data")
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks), page, "exec"), {})
