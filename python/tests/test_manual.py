"""The Python examples of the manual run, and the package documents itself.

The examples of a page run in order as one program, in a folder with a few small models.
"""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest
import trimesh

import rastile

CHECKOUT = Path(__file__).resolve().parents[2]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
# Its Python reads what its commands write, so the tests of the datasets run both.
DATASETS = "datasets.md"
EXAMPLES = {
    page.name: re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL) for page in PAGES
}


def test_the_pages_have_examples():
    assert EXAMPLES["README.md"] and EXAMPLES["python.md"]


@pytest.mark.parametrize("page", [page for page, blocks in EXAMPLES.items() if blocks and page != DATASETS])
def test_the_examples_run(run_python, samples, tmp_path, page):
    trimesh.creation.icosphere(2).export(tmp_path / "model.glb")
    (tmp_path / "parts").mkdir()
    for name in ("house.obj", "house.mtl"):
        shutil.copy(samples / name, tmp_path)
    for name in ("part.stl", "parts/a.stl"):
        shutil.copy(samples / "wedge.stl", tmp_path / name)
    shutil.copy(samples / "kite.ply", tmp_path / "parts/b.ply")
    shutil.copy(samples / "knot.ply", tmp_path / "capture.ply")
    # An example that defines a test has it called.
    tests = "\n[test() for name, test in list(globals().items()) if name.startswith('test_')]"
    run_python("\n".join(EXAMPLES[page]) + tests, RASTILE_BLESS="1")


def test_the_manual_names_all_that_is_public():
    page = (CHECKOUT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in rastile.__all__ if not re.search(rf"[`.]{name}\b", page)] == []
    assert [name for name in dir(rastile) if not name.startswith("_")] == sorted(rastile.__all__)


def test_all_that_is_public_has_a_docstring():
    things = {name: getattr(rastile, name) for name in rastile.__all__}
    for name, owner in list(things.items()):
        if inspect.isclass(owner) and not issubclass(owner, BaseException):
            things |= {f"{name}.{key}": it for key, it in inspect.getmembers(owner) if not key.startswith("_")}
    needs_one = {name: it for name, it in things.items() if callable(it) or isinstance(it, property)}
    assert len(needs_one) > 60 and [name for name, it in needs_one.items() if not it.__doc__] == []


def test_the_examples_of_the_docstrings_run():
    results = [doctest.testmod(module) for module in (rastile, inspect.getmodule(rastile.render))]
    assert all(result.attempted and not result.failed for result in results)
