"""Text that any console can print: a letter that its encoding lacks is spelt out."""

import codecs
import io
import sys
import unicodedata

HANDLER = "betabook-spell"
SIGNS = {"±": "+/-", "−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">="}


def printable(text: str) -> str:
    """The text, fit for standard output's encoding: "β" becomes "beta" only where it must."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, HANDLER).decode(encoding)


def protect_streams() -> None:
    """Do the same to everything that this process prints from now on."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=HANDLER)


def _spell(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode("ascii")
    return SIGNS.get(letter) or plain or "?"


def _handle(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spell, error.object[error.start : error.end])), error.end


codecs.register_error(HANDLER, _handle)
