"""From bytes to text, whichever encoding they were saved in."""

import codecs
import re

from undercount.errors import InputError
from undercount.files import names

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [*(f"cp{page}" for page in (1251, 1253, 1255, 1256, 932, 949, 950)), "gb18030"]


def decode(raw: bytes, encoding: str | None, origin: str, notes: list[str]) -> str:
    encoding = encoding or next(
        (name for mark, name in _MARKS.items() if raw.startswith(mark)), None
    )
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if not encoding and abs(even - odd) > len(raw[:2000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{origin} is not {encoding} ({error}); check --encoding.") from None
        text = _decode_legacy(raw, notes)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > 3 or text.startswith("%PDF"):
        raise InputError(f"{origin} is not a table: unpack it, or save it as CSV, TSV or xlsx.")
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


def _decode_legacy(raw: bytes, notes: list[str]) -> str:
    runs = [run for run in re.findall(rb"[\x80-\xff]+", raw[:1_000_000]) if run != b"\xa0"]
    valid = [run for run in runs if "\ufffd" not in run.decode("utf-8", "replace")]
    if raw.startswith(codecs.BOM_UTF8) or (valid and 2 * len(valid) >= len(runs)):
        notes.append("The file is UTF-8 with stray bytes, which were read as cp1252.")
        text = raw.decode("utf-8", "surrogateescape")
        return re.sub("[\udc80-\udcff]", _as_western, text)
    page = _code_page(raw, runs)
    notes.append(f"The file is not UTF-8 and was read as {page}; --encoding names another.")
    return raw.decode(page, "replace")


def _code_page(raw: bytes, runs: list[bytes]) -> str:
    """The page that spells a known column name; else a guess, which can only garble labels."""
    for page in ("cp1252", "cp1250", *_CODE_PAGES):
        words = re.findall(r"\w+", raw[:500].decode(page, "replace"))
        if any(not word.isascii() and names.is_known(word) for word in words):
            return page
    if sum(map(len, runs)) > 2 * len(runs):  # whole words, not accents: another script
        from charset_normalizer import from_bytes

        sample = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", raw[:1_000_000])))
        if guess := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return guess.encoding
    return "cp1252"


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
