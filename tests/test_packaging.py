"""The built wheel, and the public names."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import heatcell
from support import ROOT, launch


def test_the_wheel_from_an_sdist_holds_every_file_and_runs_from_another_folder(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    links = [path.name for path in (ROOT / "heatcell").iterdir() if path.is_symlink()]
    for folder in ("heatcell", *links):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, source / folder, symlinks=True, ignore=ignored)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    gallery = shutil.copytree(ROOT / "docs" / "gallery", source / "docs" / "gallery")
    files = {
        str((folder / name).relative_to(source))
        for folder, _, names in (source / "heatcell").walk(follow_symlinks=True)
        for name in names
        if folder.resolve() != gallery.resolve() or name.endswith(".png")  # the workbench's link
    }
    assert "heatcell/workbench/pictures/borehole.png" in files
    script = f"from setuptools import build_meta; build_meta.build_sdist({str(tmp_path)!r})"
    assert launch("python", "-c", script, cwd=source).returncode == 0
    (sdist,) = tmp_path.glob("*.tar.gz")
    offline = "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"
    built = launch("pip", "wheel", *offline, "--wheel-dir", tmp_path, sdist)
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        packed = {name for name in wheel.namelist() if "dist-info" not in name}
    assert packed == files

    (tmp_path / "geometry.py").write_text("raise SystemExit('a file of the user was imported')")
    environment = os.environ | {"PYTHONPATH": str(site)}
    where = launch(
        "python",
        "-c",
        "import heatcell.geometry as g; print(g.__file__)",
        cwd=tmp_path,
        env=environment,
    )
    assert where.stdout.startswith(str(site))
    done = launch(
        "python",
        "-m",
        "heatcell",
        "budget",
        "needle-in-sand",
        "--json",
        cwd=tmp_path,
        env=environment,
    )
    assert json.loads(done.stdout)["quantities"]["conductivity"]["bias"] == pytest.approx(
        -0.0840, abs=1e-4
    )


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "reference" / "python.md").read_text()
    for name in heatcell.__all__:
        assert getattr(heatcell, name).__doc__
        assert f"`{name}" in page


def test_run_says_how_to_get_python(tmp_path):
    """Every Python that it could find is made to report that it is too old."""
    for name in ("run", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.version_info = (3, 11, 0)")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHON": sys.executable}
    done = subprocess.run(
        [tmp_path / "run", "--help"], env=environment, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "Python 3.12 or newer" in done.stderr
