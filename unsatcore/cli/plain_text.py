"""Spell out the symbols that a console cannot show."""

import codecs
import re
import unicodedata

SPELL_OUT = "unsatcore.spell_out"
"""The name of the handler of encoding errors."""

_SYMBOLS = {
    **dict.fromkeys("−‐‑–—", "-"),
    **dict.fromkeys("·×", "*"),
    **dict.fromkeys("’‘′", "'"),
    **dict.fromkeys("“”", '"'),
    "″": "''",
    "°": " deg",
    "±": "+/-",
    "½": "1/2",
    "∂": "d",
    "∇": "nabla ",
    "√": "sqrt ",
    "∫": "integral ",
    "∝": "~",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "→": "->",
    "∞": "infinity",
    "Σ": "sum",
    "µ": "u",
    "λ": "lambda",
    "Λ": "Lambda",
    "ϑ": "vartheta",
}
_POWER = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿʲᵀ]+")
# After a Greek letter these are subscripts, as in θs and γw; any other letter is a factor, as in γH.
_SUBSCRIPT = re.compile(r"[bdersvw](?![a-z])")


def spelled_out(text: str, encoding: str) -> str:
    """Return a text in the characters of an encoding, so that `kr = exp(−αψ)` is `kr = exp(-alpha psi)`."""
    if _fits(text, encoding):
        return text
    text = _POWER.sub(lambda power: power[0] if _fits(power[0], encoding) else _raised(power[0]), text)
    return "".join(
        letter if _fits(letter, encoding) else _spelling(text, index) for index, letter in enumerate(text)
    )


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _raised(power: str) -> str:
    return "^" + unicodedata.normalize("NFKC", power)


def _is_word(letter: str) -> bool:
    return letter != "" and (letter == "Σ" or unicodedata.name(letter, "").startswith("GREEK"))


def _spelling(text: str, index: int) -> str:
    letter, before, after = text[index], text[index - 1 : index] if index else "", text[index + 1 :][:2]
    if not _is_word(letter):
        bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return _SYMBOLS.get(letter) or bare or letter.encode("ascii", "backslashreplace").decode()
    name = unicodedata.name(letter).partition(" WITH")[0].removesuffix(" SYMBOL").split()[-1]
    word = _SYMBOLS.get(letter) or (name.capitalize() if letter.isupper() else name.lower())
    lead = " " if before.isalnum() and not _is_word(before) else ""
    if letter != "Σ" and _SUBSCRIPT.match(after):
        return f"{lead}{word}_"
    return lead + word + " " * after[:1].isalpha()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_spelling(error.object, index) for index in range(error.start, error.end)), error.end


codecs.register_error(SPELL_OUT, _spell_out)
