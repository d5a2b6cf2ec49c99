import re
from pathlib import Path

from railtwin import api

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_manuals_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert "kWh, train clear after" in capsys.readouterr().out
    assert (tmp_path / "shift.csv").read_text(encoding="utf-8-sig").startswith("unit,activity")


def test_the_manual_names_all_that_is_public():
    assert [name for name in api.__all__ if f"`{name}" not in PAGE] == []
