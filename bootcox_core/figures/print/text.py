"""Users' text, made fit for any printed page."""

_VISIBLE = {
    **{code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != ord("\n")},
    **dict.fromkeys((*range(0xD800, 0xE000), 0xFFFE, 0xFFFF), "\ufffd"),
    ord("\t"): " ",
}


def printable(text: str) -> str:
    """Control characters, which XML and LaTeX refuse, are spelled out as in `\\x07`."""
    return text.translate(_VISIBLE)
