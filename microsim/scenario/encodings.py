"""The encodings that users' text files come in."""

import codecs
import re

from microsim.errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
}
# Accents, special spaces and the euro as UTF-8 writes them. No Windows-1252 text has these runs.
_OF_UTF8 = {
    0xC2: rb"\xc2[\xa0\xb0]",
    0xC3: rb"\xc3[\x80-\xbf]",
    0xE2: rb"\xe2[\x80\x82][\x80-\xbf]",
}


def as_utf8(content: bytes, source: object) -> tuple[bytes, str]:
    """A file's text in UTF-8 with no mark, and the name of the encoding that it had."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    content = content[len(mark) :]
    encoding = _MARKS.get(mark) or _unmarked(content)
    try:
        utf8 = _recoded(content, encoding)
    except UnicodeDecodeError as error:
        if mark or encoding != "UTF-8" or _has_utf8(content):
            problem = f"this is not {encoding} text, as the rest of the file is"
            raise _refusal(source, content, error.start, problem) from None
        encoding = "Windows-1252"
        try:
            utf8 = _recoded(content, encoding)
        except UnicodeDecodeError as other:
            problem = "this is not text in UTF-8, UTF-16 or Windows-1252"
            raise _refusal(source, content, other.start, problem) from None
    if b"\0" in utf8:
        raise _refusal(source, utf8, utf8.index(b"\0"), "this has a NUL byte, so it is not text")
    return utf8, encoding


def decode(content: bytes, source: object) -> str:
    """A file's text, with plain line endings."""
    return as_utf8(content, source)[0].decode().replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(content: bytes) -> str:
    """In UTF-16, every other byte of Latin text is zero."""
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2:
        return "UTF-16-LE"
    return "UTF-16-BE" if even.count(0) > len(even) / 2 else "UTF-8"


def _recoded(content: bytes, encoding: str) -> bytes:
    if encoding != "UTF-8":
        return content.decode(encoding).encode()
    if not content.isascii():
        content.decode()
    return content


def _has_utf8(content: bytes) -> bool:
    return any(
        re.compile(run).search(content, content.find(lead), content.rfind(lead) + 3)
        for lead, run in _OF_UTF8.items()
        if lead in content
    )


def _refusal(source: object, content: bytes, position: int, problem: str) -> InputError:
    line = content.count(b"\n", 0, position) + 1
    return InputError(f"{source}, line {line}: {problem}. Save the file again, as UTF-8.")
