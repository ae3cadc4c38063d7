"""The examples in the manual work as printed.

Each page runs from top to bottom in an empty folder. A block whose title names a file is written to that file, and one
titled "Output" must be what the commands before it printed. `console` blocks need ROS, a cluster or a second terminal,
and the tests of their subject cover them.
"""

import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from lineless.cli import main
from optimizers.capabilities import feature_table

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = r'^```(\w+)(?: title="(\S+)")?\n(.*?)^```'
PUBLIC_MODULES = [
    "lineless",
    "twin",
    "layouts",
    "optimizers",
    "scenarios",
    "ros_bridge",
    "ros_bridge.lineless_ros.wire",
]


def without_seconds(output):
    return re.sub(r"[\d.]+ s\b", "some s", output)


def blocks(page):
    return re.findall(BLOCK, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def run_commands(text):
    """Plain commands run in this process, which saves the start of Python for each."""
    lines = [line for line in text.replace("\\\n", " ").splitlines() if line and not line.startswith("#")]
    if any(not line.startswith("lineless ") or re.search(r"[&|<>$;]", line) for line in lines):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        subprocess.run(["sh", "-e", "-c", text], env={**os.environ, "PATH": path}, check=True)
        return
    for line in lines:
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line, comments=True)[1:])
        assert stop.value.code == 0, line


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_page_runs(page, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for number, (language, file, text) in enumerate(blocks(page)):
        if file == "Output":
            assert without_seconds(capfd.readouterr().out) == without_seconds(text)
        elif file:
            assert any(file in later for *_, later in blocks(page)[number + 1 :]), f"nothing reads {file}"
            Path(file).write_text(text, encoding="utf-8")
        elif language == "sh":
            capfd.readouterr()
            run_commands(text)
        elif language == "python":
            capfd.readouterr()
            exec(text, names)
            printed = capfd.readouterr().out
            for promised in re.findall(r"^print\(.*\)  # ([\d. ]+)$", text, re.MULTILINE):
                assert promised in printed
        else:
            # The tests of the stream decode its page's messages.
            assert language in ("console", "text") or (page.name, language) == ("stream.md", "json"), text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                file,
                anchor,
            )


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_api_reference_has_every_public_name_once():
    entries = [entry for page in PAGES for entry in re.findall(r"^::: (\S+)\.(\w+)$", page.read_text("utf-8"), re.M)]
    documented = [(name, getattr(importlib.import_module(module), name)) for module, name in entries]
    public = []
    for module in map(importlib.import_module, PUBLIC_MODULES):
        public += [(name, getattr(module, name)) for name in module.__all__]
    assert [each[0] for each in public if documented.count(each) != 1] == []
    assert [each[0] for each in documented if each not in public] == []


def test_the_table_of_what_each_solver_handles_is_current():
    page = (ROOT / "docs/solvers.md").read_text(encoding="utf-8")
    assert f"\n\n{feature_table()}\n" in page, f"put this table into docs/solvers.md:\n{feature_table()}"


@pytest.mark.parametrize("page", ["architecture.md", "contributing.md", "internals.md"])
def test_the_contributors_pages_name_files_that_exist(page):
    paths = re.findall(
        r"`((?:twin|layouts|optimizers|scenarios|ros_bridge|lineless\w*|tests)/[\w/.]*)`",
        (ROOT / "docs" / page).read_text(encoding="utf-8"),
    )
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
