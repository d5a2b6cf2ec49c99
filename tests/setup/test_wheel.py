"""What a wheel puts into site-packages, and that it works there without the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
FOLDERS = PROJECT["tool"]["setuptools"]["package-dir"]

# An editable install answers imports last, so the wheel's files go first.
TRIAL = """
import sys
import railtwin_layouts, railtwin_manual, railtwin_resources, railtwin_ui.app
from railtwin.cli import main
from railtwin.scenario.setup import examples, read_setup

assert [read_setup(path) for path in examples().values()]
status = main(["layout", "check", "reference"])
ours = [module for name, module in sys.modules.items() if name.startswith("railtwin")]
assert all(module.__file__.startswith(sys.argv[1]) for module in ours)
sys.exit(status)
"""


def test_the_wheel_is_whole_and_takes_only_its_own_names(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS.values():
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pyc*"))
    wanted = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for package, folder in FOLDERS.items()
        for path in (source / folder).rglob("*")
        if path.is_file() and not path.name.startswith(".")
    }
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)

    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == wanted
        wheel.extractall(site)
    assert all(path.name.startswith("railtwin") for path in site.iterdir())
    env = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-c", TRIAL, str(site)], cwd=tmp_path, env=env, check=True)
