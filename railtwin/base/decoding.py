"""From bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

from railtwin.base.errors import RIGHT_FILE, Fault, InputError, quoted

# UTF-32 comes first, since its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What Windows, DOS and old Macs write for the languages that ports work in, likeliest first.
CODE_PAGES = {
    "cp1252": "Western",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp850": "DOS",
    "mac_roman": "Old Mac",
}
_SAMPLE_BYTES = 100_000


class Decoded(NamedTuple):
    """Text with plain line ends. `guessed` is set where the file does not tell its encoding."""

    text: str
    encoding: str
    guessed: bool


def decode(
    data: bytes, encoding: str = "", known_words: Callable[[str], int] = lambda text: 0
) -> Decoded:
    """Decode by the byte-order mark, else as `encoding`, else as Unicode, else by a code page.

    Of the code pages, the one wins in which `known_words` finds the most.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_unicode(data, known_words)
    guessed = not encoding
    encoding = encoding or _code_page(_telling_lines(data), known_words)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"This is not {encoding} text."
        raise InputError(Fault(cause, "Save the file as UTF-8.", f"line {line}")) from error
    except (LookupError, ValueError) as error:
        cause = f"{quoted(encoding)} is not an encoding."
        raise InputError(Fault(cause, "Name one such as utf-8, cp1252 or gbk.")) from error
    # DOS programs end a file with Ctrl-Z, and some exports pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(Fault("This is not a text file.", RIGHT_FILE))
    # Text-mode output of CRLF on Windows doubles the CR.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, encoding, guessed)


def _unmarked_unicode(data: bytes, known_words: Callable[[str], int]) -> str:
    head = data[:2000].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    sample = _telling_lines(data)
    text = sample.decode("utf-8", "replace")
    # A few characters of GBK can be valid UTF-8 by chance.
    if known_words(sample.decode("gb18030", "replace")) > known_words(text):
        return ""
    # UTF-8 with a stray byte is refused at that byte, since a code page would garble all the rest.
    stray = len(text) - len(sample.decode("utf-8", "ignore"))
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    return "utf-8" if sound >= 3 * stray else ""


def _telling_lines(data: bytes) -> bytes:
    """A sample from the line on which the first byte beyond ASCII stands."""
    first = re.search(rb"[\x80-\xff]", data)
    at = first.start() if first else 0
    start = max(data.rfind(b"\n", 0, at) + 1, at - _SAMPLE_BYTES // 2)
    return data[start : start + _SAMPLE_BYTES]


def _code_page(sample: bytes, known_words: Callable[[str], int]) -> str:
    words = {}
    for name in CODE_PAGES:
        try:
            # Incremental, as the sample may end within a character.
            words[name] = known_words(codecs.getincrementaldecoder(name)().decode(sample))
        except UnicodeDecodeError:
            continue
    best = [name for name, count in words.items() if count == max(words.values())]
    # Statistics fail on a few accents in much ASCII, so the two common cases go by their shape.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    single = sum(len(run) == 1 for run in runs)
    if "gb18030" in best and not single and not re.search(rb"[a-z][\x80-\xff]{2}[a-z]", sample):
        return "gb18030"
    if len(best) == 1 or ("cp1252" in best and all(len(run) <= 2 for run in runs)):
        return best[0]
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]
