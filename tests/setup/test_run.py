"""run.py, with every command that it would start recorded and none of them run."""

import importlib.util
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "run.py"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The system packages are Linux's.")


class Machine:
    """A Linux PC with apt, and a copy of run.py in a checkout of its own."""

    def __init__(self, root, monkeypatch):
        self.root, self.commands, self.absent, self.failing = root, [], set(), set()
        self.uid, self.tools = 1000, {"apt-get", "objdump"}
        (root / "run.py").write_bytes(SCRIPT.read_bytes())
        (root / "pyproject.toml").write_text("[project]", encoding="utf-8")
        spec = importlib.util.spec_from_file_location("run", root / "run.py")
        self.script = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.script)
        (root / "fonts").mkdir()
        (root / "fonts" / "a.ttf").touch()
        monkeypatch.setattr(self.script, "FONTS", root / "fonts")
        monkeypatch.setattr("subprocess.call", self._call)
        monkeypatch.setattr("ctypes.CDLL", self._load)
        monkeypatch.setattr("os.geteuid", lambda: self.uid)
        monkeypatch.setattr("shutil.which", lambda tool: tool in self.tools)
        for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("DISPLAY", ":0")

    def run(self, *args):
        self.commands.clear()
        return self.script.main(list(args))

    def started(self, text):
        return [command for command in self.commands if text in command]

    def _load(self, library):
        if library in self.absent:
            raise OSError(library)

    def _call(self, words, **_):
        command = " ".join(map(str, words))
        self.commands.append(command)
        if any(text in command for text in self.failing):
            return 1
        if "-m venv" in command:
            self.script.BIN.mkdir(parents=True, exist_ok=True)
            self.script.PYTHON.touch()
            (self.script.BIN / "pip").touch()
        if "railtwin solve" in command:
            Path(words[-1]).touch()
        return 0


@pytest.fixture
def pc(tmp_path, monkeypatch):
    return Machine(tmp_path, monkeypatch)


def test_the_first_start_sets_up_and_later_ones_only_open_the_window(pc):
    assert pc.run() == 0
    assert [command.split()[2] for command in pc.commands] == ["venv", "pip", "railtwin_ui"]
    pc.run("my.toml")
    assert pc.commands == [f"{pc.script.PYTHON} -m railtwin_ui my.toml"]


def test_changed_dependencies_are_installed(pc):
    pc.run()
    (pc.root / "pyproject.toml").write_text("[project]\n# more", encoding="utf-8")
    pc.run()
    assert pc.started("pip install")
    assert not pc.started("-m venv")


def test_tests_install_their_extra_and_pass_on_arguments_and_status(pc):
    pc.run()
    pc.failing.add("-m pytest")
    assert pc.run("test", "-k", "audit") == 1
    assert pc.commands[0].endswith("[test]")
    assert pc.commands[1].endswith("-k audit")
    pc.run()
    assert not pc.started("pip install")


def test_the_bundle_is_one_command(pc):
    pc.run("bundle", "--out", "there")
    assert pc.started("[bundle]")
    assert pc.commands[-1].endswith("build.py --out there")


def test_a_failed_installation_is_tried_again(pc):
    pc.failing.add("pip install")
    with pytest.raises(SystemExit, match=r"docs/install\.md"):
        pc.run()
    pc.failing.clear()
    pc.run()
    assert pc.started("pip install")


def test_without_a_screen_it_solves_and_says_where_the_picture_is(pc, monkeypatch, capsys):
    monkeypatch.delenv("DISPLAY")
    pc.absent.add("libxcb-cursor.so.0")
    assert pc.run() == 0
    picture = pc.root / "railtwin-window.png"
    assert pc.started("railtwin solve mixed-load")
    assert pc.started(f"--screenshot {picture}")
    assert str(picture) in capsys.readouterr().out


def test_a_user_is_told_the_exact_command_for_missing_libraries(pc):
    pc.absent |= {"libEGL.so.1", "libxcb-cursor.so.0"}
    with pytest.raises(SystemExit, match=r"sudo apt-get install .* libegl1 libxcb-cursor0\n"):
        pc.run()
    assert not pc.commands


def test_root_gets_the_missing_libraries_installed(pc):
    pc.absent.add("libxcb-cursor.so.0")
    pc.uid = 0
    assert pc.run() == 0
    assert pc.commands[1] == "apt-get install -y --no-install-recommends libxcb-cursor0"


def test_without_apt_the_packages_are_named(pc):
    pc.absent.add("libEGL.so.1")
    pc.uid, pc.tools = 0, set()
    with pytest.raises(SystemExit, match="equivalents of Debian's libegl1"):
        pc.run()


def test_an_old_python_is_refused(pc, monkeypatch):
    monkeypatch.setattr(pc.script, "OLDEST_PYTHON", (99, 0))
    with pytest.raises(SystemExit, match="needs Python"):
        pc.run()
