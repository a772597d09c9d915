"""Commands that a user can paste into their own terminal."""

import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _for_windows(word: str) -> str:
    """The Command Prompt knows no single quotes, and takes an unquoted < or > for a file."""
    if re.fullmatch(r"[\w.:/\\-]+", word):
        return word
    before_a_quote = r'(\\*)("|\Z)'  # where backslashes are doubled, as a quote itself is
    return '"' + re.sub(before_a_quote, lambda found: found[1] * 2 + found[2] * 2, word) + '"'
