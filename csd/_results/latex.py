"""Text and tables as LaTeX that compiles with the booktabs package alone."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

_SPECIAL = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
} | {character: "\\" + character for character in "&%$#_{}"}
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_SIGNS = {"≥": "geq", "≤": "leq", "≠": "neq", "≈": "approx", "∞": "infty", "∈": "in", "→": "to", "←": "leftarrow"}
_SYMBOLS = {"−": "$-$"} | {sign: f"$\\{name}$" for sign, name in _SIGNS.items()}
for letter, name in _GREEK.items():
    _SYMBOLS[letter] = f"$\\{name.lower() if letter.islower() else name.capitalize()}$"
_IN_EVERY_FONT = "ßæÆøØœŒłŁıµ£€¥§°±×÷²³¼½¾·¡¿©®–—‘’“”…"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def _is_known(character: str) -> bool:
    """Say whether pdfLaTeX can set a character with its default fonts."""
    if character.isascii() or character in _SYMBOLS or character in _IN_EVERY_FONT:
        return True
    accents = unicodedata.normalize("NFD", character)[1:]
    return character < "\u0180" and len(accents) == 1 and accents[0] in _ACCENTS


def _stand_in(character: str) -> str:
    """Return a character without its accent, or else its code."""
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or f"(U+{ord(character):04X})"


def escape(text: object) -> str:
    """Write any text. What only XeLaTeX and LuaLaTeX can set has a stand-in for pdfLaTeX."""
    printable = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", str(text)))
    parts = []
    for is_known, run in groupby(printable, _is_known):
        if is_known:
            parts += [_SPECIAL.get(character) or _SYMBOLS.get(character, character) for character in run]
        else:
            rare = "".join(run)
            parts.append(rf"\ifdefined\Umathcode{{}}{rare}\else{{}}{escape(''.join(map(_stand_in, rare)))}\fi{{}}")
    return "".join(parts)


def sentence(text: str) -> str:
    """Write our own words, with opening quotes, minus signs and H0 as a typesetter would."""
    words = re.sub(r"(?<![^\s(])'(?=\S)", "`", escape(text))
    words = re.sub(r"(?<=\s)(\d[\d.]*)e-0*(\d+)\b", r"$\1\\times10^{-\2}$", words)
    words = re.sub(r"(?<=[\s}(])-(?=\d)", "$-$", words)
    return re.sub(r"(?<!\S)H0(?=:| says)", "$H_0$", words)


def booktabs(alignment: str, blocks: Sequence[Sequence[str]], comments: Sequence[str] = ()) -> str:
    """Return a LaTeX table with a rule between its blocks of rows. The rows and the comments are LaTeX already."""
    lines = [rf"\begin{{tabular}}{{{alignment}}}"]
    for number, block in enumerate(blocks):
        lines.append(r"\toprule" if number == 0 else r"\midrule")
        lines += [rf"{row} \\" for row in block]
    lines += [f"% {comment}" for comment in comments]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
