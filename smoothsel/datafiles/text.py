"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re

from smoothsel.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_SAMPLE_BYTES = 1 << 16
_UNDECODED = re.compile("[\udc80-\udcff]")


def decode(raw: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text of the file called `name`, and the code page if that had to be guessed."""
    guess = None
    if encoding := encoding or _wide_encoding(raw):
        text = _decode_as(raw, name, encoding)
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text, guess = _decode_legacy(raw)
    sample = text[:_SAMPLE_BYTES]
    if len(re.findall("[\0-\x08\x0e-\x19]", sample)) > len(sample) / 20:
        raise InputError(f"{name} is not a text file")
    return text.lstrip("\ufeff"), guess


def _decode_as(raw: bytes, name: str, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or cp932") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not valid {encoding} at byte {error.start}") from None


def _wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32 by its mark, or UTF-16 by the zero byte in each digit and Latin letter."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    sample = raw[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(raw: bytes) -> tuple[str, str]:
    text = raw.decode("utf-8", "surrogateescape")
    undecoded = len(_UNDECODED.findall(text))
    if len(re.findall("[^\0-\x7f]", text)) >= 2 * undecoded:  # UTF-8 with a few pasted bytes
        return _UNDECODED.sub(_as_western, text), "utf-8 mixed with cp1252"
    code_page = _guess_code_page(raw)
    return raw.decode(code_page, "replace"), code_page


def _as_western(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _guess_code_page(raw: bytes) -> str:
    # Accents stand alone among ASCII letters, and are too few for a statistical detector.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}", raw):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", raw))
    match = from_bytes(b" ".join(words)[:_SAMPLE_BYTES], cp_isolation=_OTHER_SCRIPTS).best()
    return match.encoding if match else "cp1252"
