"""What differs on Windows, as far as another system can show it."""

from pathlib import Path

import pytest

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.messages import InputError
from bayes_curves.core.shell import shell_join


@pytest.mark.parametrize(
    ("argument", "quoted"),
    [
        (r"C:\data\cases.csv", r"C:\data\cases.csv"),
        (r"C:\My data\cases.csv", r'"C:\My data\cases.csv"'),
        ("C:\\My data\\", '"C:\\My data\\\\"'),
        ("Cote d'Ivoire,Chad", '"Cote d\'Ivoire,Chad"'),
        ("age=<5", '"age=<5"'),
        ('the "new" ones', '"the ""new"" ones"'),
        ("", '""'),
    ],
)
def test_commands_are_quoted_for_windows(argument, quoted):
    assert shell_join(["--data", argument], "win32") == f"--data {quoted}"


def test_commands_are_quoted_for_other_systems():
    assert shell_join(["--where", "cost=$5 each"], "linux") == "--where 'cost=$5 each'"


def test_a_file_that_is_open_in_a_spreadsheet_is_named_and_kept(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    path = tmp_path / "forecast.csv"
    path.write_text("old")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(
        InputError, match=r"forecast\.csv: Access is denied\. Close any program that has it open"
    ):
        write_atomically(b"new", path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
