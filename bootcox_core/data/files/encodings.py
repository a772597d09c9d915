"""From a text file's bytes to UTF-8."""

import codecs
import re
from contextlib import suppress
from string import ascii_letters

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, quote, setting
from bootcox_core.base.notes import Note, quoting
from bootcox_core.data.files.containers import CHUNK_BYTES, SAVE_AS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_SCRIPTS = (
    *("cp1251", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950"),
)
USUAL_ENCODINGS = ("utf-8", "utf-16", *_LATIN, "cp1254", "cp1257", *_OTHER_SCRIPTS)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*")  # Shift JIS uses @ to ~ too
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_USUAL_SYMBOLS = "°±µ²³×·–—‘’‚“”„«»…€£§©®™‰½¼¾´ºª\u00a0"
_ENOUGH_BYTES = 12
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[Note]]:
    """The text as UTF-8 without a byte-order mark, the encoding it had, and notes."""
    notes: list[Note] = []
    encoding = encoding or _unicode_form(content)
    if encoding is None:
        _refuse_binary(content)
        if _is_utf8(content):
            return content.removeprefix(codecs.BOM_UTF8), "utf-8", notes
        text, encoding, notes = _decode_legacy(content)
    else:
        text = _decode(content, encoding)
    return text.removeprefix("\ufeff").encode("utf-8", "replace"), encoding, notes


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(content: bytes) -> None:
    head = content[:65_536]
    if len(_CONTROL.findall(head)) > max(0.04 * len(head), 4):
        raise DataError(f"The file is not a table in any format that BootCox reads. {SAVE_AS}")


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), CHUNK_BYTES):
            decoder.decode(content[start : start + CHUNK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _decode(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise Question(
            f"The file is not valid {encoding} text. Choose another in {setting('encoding')}, "
            "or save the file as “CSV UTF-8”.",
            "encoding",
            answers=USUAL_ENCODINGS,
        ) from error


def _decode_legacy(content: bytes) -> tuple[str, str, list[Note]]:
    words = _foreign_words(content)
    if not content.startswith(codecs.BOM_UTF8):
        _ask_about_few_letters(words)
    valid = [word for word in words if _is_utf8(word)]
    if content.startswith(codecs.BOM_UTF8) or (valid and len(valid) >= len(words) / 2):
        text = _STRAY_BYTE.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
            content.decode("utf-8", "surrogateescape"),
        )
        return (
            text,
            "utf-8",
            [Note("mixed_encoding", "The file is UTF-8 but for a few letters, read as cp1252.")],
        )
    encoding = _code_page(words)
    text = _decode(content, encoding)
    example = max(words, key=len).decode(encoding, "replace")
    note = quoting(
        "encoding",
        f"The file is not UTF-8 and is read as {encoding}",
        f", which gives {quote(example)}",
        f". If its letters look wrong, change {setting('encoding')}.",
    )
    return text, encoding, [note]


def _foreign_words(content: bytes) -> list[bytes]:
    """A sample of the distinct words that are not plain ASCII."""
    foreign: dict[bytes, None] = {}
    start = 0
    for _ in range(5_000):
        high = _HIGH_BYTE.search(content, start)
        word = high and _FOREIGN_WORD.search(content, max(start, high.start() - 30))
        if not word:
            break
        foreign[word[0][:200]], start = None, word.end()
    return list(foreign)


def _ask_about_few_letters(words: list[bytes]) -> None:
    """A few words without a Latin letter fit many scripts, and no detector can tell which."""
    are_foreign = all(word[0] > 127 and not re.search(rb"[A-Za-z]{2}", word) for word in words)
    signs = {*_USUAL_SYMBOLS, *"àéèê≤≥"}  # and the one-letter words of Latin scripts
    are_signs = set(b"".join(words).decode("cp1252", "replace")) <= signs | set(ascii_letters)
    if not are_foreign or are_signs or sum(map(len, words)) >= _ENOUGH_BYTES:
        return
    readings = {}
    for encoding in ("gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1253", "cp1252"):
        with suppress(UnicodeError):
            readings[encoding] = ", ".join(word.decode(encoding) for word in words[:3])
    shown = "; ".join(f"{quote(text)} in {encoding}" for encoding, text in readings.items())
    raise Question(
        f"The file is not UTF-8, and its few foreign letters can be read in several ways: {shown}. "
        f"Say which is right with {setting('encoding')}.",
        "encoding",
        answers=readings,
    )


def _code_page(words: list[bytes]) -> str:
    """Detectors misjudge a few accents in much ASCII, so Latin pages are tried on the words."""
    sample = b" ".join(words)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    oddities = {encoding: sum(_is_odd(word, encoding) for word in words) for encoding in _LATIN}
    latin = min(_LATIN, key=oddities.__getitem__)
    is_other_script = in_runs > sum(byte > 127 for byte in sample) / 3
    if not is_other_script and oddities[latin] <= len(words) / 10:
        return latin
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_OTHER_SCRIPTS)).best()
    return best.encoding if best else latin


def _is_odd(word: bytes, encoding: str) -> bool:
    """Whether the word would have a symbol or a capital where a small letter belongs."""
    try:
        text = word.decode(encoding)
    except UnicodeDecodeError:
        return True
    for position, letter in enumerate(text):
        if letter.isascii():
            continue
        before, after = text[max(position - 1, 0) : position], text[position + 1 : position + 2]
        if letter.isalpha():
            if letter.isupper() and before.islower():
                return True
        elif letter not in _USUAL_SYMBOLS or (
            before.isalpha() and after.isalpha() and letter not in "’´–—·×\u00a0"
        ):
            return True
    return False
