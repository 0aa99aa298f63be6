"""start.py, with the installs replaced by a recorder, and the commands that it runs."""

import re
import runpy
import shutil
import subprocess
import sys
import tomllib

import nbformat
import pytest

import start
from benchmarks.chapters import NOTEBOOKS
from relialib.workbook import storage
from relialib.workbook.handout import write_handout
from relialib.workbook.records import cells, workbook_notebooks


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """The project's pins with a pretend .venv. `installs` lists the pip runs, and `status` is their result."""
    for name in ["pyproject.toml", "constraints.txt"]:
        shutil.copy(start.ROOT / name, tmp_path)
    python = tmp_path / ".venv" / "python"
    python.parent.mkdir()
    python.touch()
    places = {"ROOT": tmp_path, "VENV": python.parent, "PYTHON": python, "STAMP": python.with_name("stamp")}
    for name, value in places.items():
        monkeypatch.setattr(start, name, value)
    state = {"installs": [], "status": 0, "root": tmp_path}

    def run(*arguments, **options):
        if "install" not in arguments:
            return 0
        state["installs"].append(arguments[-1])
        return state["status"]

    monkeypatch.setattr(start, "run", run)
    return state


def test_an_interrupted_install_resumes_and_a_finished_one_is_not_repeated(checkout):
    checkout["status"] = 1
    with pytest.raises(SystemExit, match="resume"):
        start.install()
    checkout["status"] = 0
    for extras in [(), (), ("test",), (), ("test",)]:
        start.install(*extras)
    assert checkout["installs"] == [".[slides]", ".[slides]", ".[slides,test]"]


def test_new_pins_install_again(checkout):
    start.install()
    (checkout["root"] / "constraints.txt").write_text("sympy==1.13.3\n")
    start.install()
    assert len(checkout["installs"]) == 2


def test_a_missing_venv_module_gets_a_sentence(checkout, monkeypatch):
    start.PYTHON.unlink()
    monkeypatch.setattr(start.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(SystemExit, match="apt install python3.*-venv"):
        start.install()


def test_an_old_python_gets_a_sentence(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 9, 0))
    with pytest.raises(SystemExit, match="needs Python 3.11 or newer"):
        runpy.run_path(start.__file__)


def test_the_server_is_local_and_takes_the_readers_options():
    assert "--ip=127.0.0.1" in start.lab_arguments([])
    assert not any("token" in argument for argument in start.lab_arguments([]))
    chosen = start.lab_arguments(["--ip", "::1", "--port=9000"])
    assert chosen[-3:] == ["--ip", "::1", "--port=9000"]
    assert "--ip=127.0.0.1" not in chosen


def test_a_mistyped_command_is_not_passed_to_jupyterlab():
    with pytest.raises(SystemExit, match="no command or file 'tset'"):
        start.main(["tset"])


def test_environment_and_pins_agree_with_pyproject():
    project = tomllib.loads((start.ROOT / "pyproject.toml").read_text())["project"]
    listed = re.findall(r"^  - (\S+[^:\s])$", (start.ROOT / "environment.yml").read_text(), re.MULTILINE)
    assert listed == ["conda-forge", "python" + project["requires-python"], "pip", *project["dependencies"]]
    pinned = set(re.findall(r"^([\w.-]+)==", (start.ROOT / "constraints.txt").read_text(), re.MULTILINE))
    wanted = project["dependencies"] + [name for extra in project["optional-dependencies"].values() for name in extra]
    assert {re.match(r"[\w-]+", name)[0] for name in wanted} <= pinned


def test_refresh_twice_leaves_no_diff(tmp_path):
    path = shutil.copy(NOTEBOOKS / "00-start-here.ipynb", tmp_path / "chapter.ipynb")
    storage.refresh(path)
    first = path.read_bytes()
    storage.refresh(path)
    assert path.read_bytes() == first
    assert b"image/png" in first
    assert storage.WIDGET_VIEW.encode() not in first


def test_a_notebook_that_fails_is_left_as_it_was(tmp_path):
    path = tmp_path / "mine.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(x) for x in ["1 + 1", "1 / 0"]]), path)
    before = path.read_bytes()
    assert storage.main([str(path)]) == 1
    assert path.read_bytes() == before


def test_saving_keeps_a_readers_own_widgets():
    output = {"data": {storage.WIDGET_VIEW: {"model_id": "1"}, "text/plain": "IntSlider()"}}
    notebook = {"cells": [{"outputs": [output]}], "metadata": {"widgets": {"state": 1}}}
    storage.pre_save_hook({"type": "notebook", "content": notebook})
    assert storage.WIDGET_VIEW in output["data"]
    assert "widgets" in notebook["metadata"]


def test_a_handout_has_the_exercises_and_no_solutions(tmp_path):
    write_handout(NOTEBOOKS, tmp_path / "week 1")
    for path in workbook_notebooks(NOTEBOOKS):
        kept = cells(tmp_path / "week 1" / path.name)
        assert kept == [cell for cell in cells(path) if "solution" not in cell["metadata"].get("tags", [])]
        assert not any(re.match("#+ Solution", "".join(cell["source"])) for cell in kept)


def test_a_handout_overwrites_nothing(tmp_path):
    (tmp_path / "04-cold-standby.ipynb").write_text("my answers")
    with pytest.raises(FileExistsError, match="nothing was written"):
        write_handout(NOTEBOOKS, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my answers"]


def test_importing_leaves_plotting_and_widgets_unloaded():
    code = (
        "import sys, relialib as rl; rl.systems.cold_standby(rl.Weibull(2, 9), rl.Exponential(1)).reliability(5);"
        "print([name for name in ('matplotlib', 'ipywidgets', 'IPython', 'scipy.stats') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
