"""The encodings that users' text files come in."""

import codecs
import re
from typing import NamedTuple

from microsim.errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
}
_NOT_TEXT = {"UTF-8": b"\0", "Windows-1252": b"\0\x81\x8d\x8f\x90\x9d"}
_STEP, _SMALL = 1 << 20, 1 << 16
# Accents, special spaces and the euro as UTF-8 writes them. No Windows-1252 text has these runs.
_OF_UTF8 = {
    0xC2: rb"\xc2[\xa0\xb0]",
    0xC3: rb"\xc3[\x80-\xbf]",
    0xE2: rb"\xe2[\x80\x82][\x80-\xbf]",
}


class Text(NamedTuple):
    """Checked text with no mark, in a `codec` that writes ASCII as it is."""

    content: bytes
    codec: str
    encoding: str
    """That of the file."""


def text_of(content: bytes, source: object) -> Text:
    """What is not UTF-8 or UTF-16 is taken for Windows-1252, unless part of it is UTF-8."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    content = content[len(mark) :]
    encoding, codec = _MARKS.get(mark) or _unmarked(content), "UTF-8"
    if (position := _first_fault(content, encoding)) is not None:
        if mark or encoding != "UTF-8" or _has_utf8(content):
            problem = f"this is not {encoding} text, as the rest of the file is"
            raise _refusal(source, content, position, problem)
        encoding = codec = "Windows-1252"
    if encoding != codec:
        content = content.decode(encoding).encode()
    for byte in _NOT_TEXT[codec]:
        if byte in content:
            problem = "this is not text in UTF-8, UTF-16 or Windows-1252"
            raise _refusal(source, content, content.index(byte), f"{problem} (byte {byte})")
    return Text(content, codec, encoding)


def decode(content: bytes, source: object) -> str:
    """A file's text, with plain line endings."""
    text = text_of(content, source)
    return text.content.decode(text.codec).replace("\r\n", "\n").replace("\r", "\n")


def utf8_of_windows(content: bytes) -> bytes:
    """Checked Windows-1252 text as UTF-8. Latin-1 is twice as quick, and lacks only a few signs."""
    if any(byte in content for byte in range(0x81, 0xA0)):
        return content.decode("cp1252").encode()
    parts = (content[first : first + _SMALL] for first in range(0, len(content), _SMALL))
    recoded = (part.replace(b"\x80", b"\0").decode("latin-1").encode() for part in parts)
    return b"".join(part.replace(b"\0", "€".encode()) for part in recoded)


def _unmarked(content: bytes) -> str:
    """In UTF-16, every other byte of Latin text is zero."""
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2:
        return "UTF-16-LE"
    return "UTF-16-BE" if even.count(0) > len(even) / 2 else "UTF-8"


def _first_fault(content: bytes, encoding: str) -> int | None:
    if encoding == "UTF-8" and content.isascii():
        return None
    decoder = codecs.getincrementaldecoder(encoding)()
    for first in range(0, len(content), _STEP):
        try:
            decoder.decode(content[first : first + _STEP], final=first + _STEP >= len(content))
        except UnicodeDecodeError as error:
            return first + error.start
    return None


def _has_utf8(content: bytes) -> bool:
    return any(
        re.compile(run).search(content, content.find(lead), content.rfind(lead) + 3)
        for lead, run in _OF_UTF8.items()
        if lead in content
    )


def _refusal(source: object, content: bytes, position: int, problem: str) -> InputError:
    line = content.count(b"\n", 0, position) + 1
    return InputError(f"{source}, line {line}: {problem}. Save the file again, as UTF-8.")
