"""`goffda-nb lab` short of a running server, which test_browser.py covers, and the launcher's files."""

import asyncio
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from goffda_nb.cli._lab import _finish_requests, copy_tutorials
from goffda_nb.cli._main import main

ROOT = Path(__file__).parent.parent


def test_tutorials_are_copied_but_never_over_an_edit(tmp_path):
    folder = tmp_path / "new" / "folder"
    names = copy_tutorials(folder)
    assert names == sorted(path.name for path in ROOT.glob("nbs/tutorials/*.ipynb"))
    (folder / "06_widgets.ipynb").write_text("my edit")
    assert copy_tutorials(folder) == []
    assert (folder / "06_widgets.ipynb").read_text() == "my edit"
    (folder / "06_widgets.ipynb").unlink()
    assert copy_tutorials(folder) == ["06_widgets.ipynb"]
    assert (folder / "06_widgets.ipynb").read_bytes() == (ROOT / "nbs/tutorials/06_widgets.ipynb").read_bytes()


def test_without_jupyterlab_it_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jupyterlab.labapp", None)
    assert main(["lab", str(tmp_path / "work")]) == 2
    assert ".[lab]" in capsys.readouterr().err
    assert not (tmp_path / "work").exists()


@pytest.mark.parametrize(("flags", "message"), [([], "is a file"), (["--port", "70000"], "--port must be")])
def test_bad_arguments_are_one_line(tmp_path, capsys, flags, message):
    pytest.importorskip("jupyterlab")
    (tmp_path / "file").touch()
    assert main(["lab", str(tmp_path / "file"), *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_stopped_server_finishes_a_short_request_and_cancels_an_endless_one():
    async def stop():
        short, endless = asyncio.create_task(asyncio.sleep(0, "saved")), asyncio.create_task(asyncio.Event().wait())
        await _finish_requests()
        return short.result(), endless.cancelled()

    assert asyncio.run(stop()) == ("saved", True)


def test_the_wheel_puts_the_tile_where_jupyter_looks(tmp_path):
    for name in "setup.py", "settings.ini", "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, tmp_path)
    for name in "goffda_nb", "nbs/tutorials":
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--wheel", tmp_path], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        shared = {Path(name).name for name in wheel.namelist() if "/data/share/jupyter/jupyter_app_launcher/" in name}
    assert shared == {"jp_app_launcher_goffda_nb.yaml", "goffda_nb_explorer.ipynb"}
