import subprocess
import sys
from types import SimpleNamespace

from bootcox_core.base import shell

WORDS = ["--filter", "age>50", "stage = I|II", 'a "b" c', "it's", "a&b", "", "x y\\", 'x\\" & y']


def test_this_computers_shell_gives_the_words_back():
    line = shell.command_line([sys.executable, "-c", "import sys; print(sys.argv[1:])", *WORDS])
    assert subprocess.check_output(line, shell=True, text=True).strip() == repr(WORDS)


def test_windows_gets_double_quotes(monkeypatch):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))
    line = shell.command_line([r"C:\Zoë\python.exe", *WORDS[:4], WORDS[7]])
    assert line == r'C:\Zoë\python.exe --filter "age>50" "stage = I|II" "a ""b"" c" "x y\\"'
