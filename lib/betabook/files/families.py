"""The names that people give to distributions."""

import re
from collections.abc import Collection

from betabook.errors import suggest
from betabook.files.tables import Row

CONSTANT = "constant"
# As they read without spaces, punctuation or the words "distribution", "extreme", "value", "type".
NAMES = {
    "normal": "n nor norm gauss gaussian",
    "lognormal": "ln logn lnn lnorm lognorm lognor loggaussian",
    "gumbel": "gum gumbelr gumbelmax gumbellargest i 1 ev1 evi "
    "ilargest 1largest imax 1max ev1max evimax ev1largest evilargest largesti largest1",
    "weibull": "weib wbl weibull2p 2pweibull weibullmin weibullsmallest "
    "iiismallest 3smallest iiimin 3min ev3min",
    "gamma": "gam",
    "uniform": "u uni unif rectangular",
    "exponential": "exp expo expon",
    CONSTANT: "const deterministic det fixed",
}
FAMILIES = tuple(name for name in NAMES if name != CONSTANT)
SPELLINGS = {word: name for name, words in NAMES.items() for word in (name, *words.split())}


def family(row: Row, options: Collection[str] = FAMILIES) -> str:
    """The distribution that a row names. "Gumbel (Type I)" gives it twice, and both must agree."""
    text = row.text("distribution")
    # Try the whole text first, and then its parts between brackets and slashes.
    parts = [text] if _family_of(text) else re.findall(r"[^()/]+", text)
    name, *others = {_family_of(part) for part in parts} or {""}
    if name in options and not others:
        return name
    if re.search("small|large|min|max", text.lower()):
        advice = "Our Gumbel is that of largest values, and our Weibull that of smallest."
    else:
        advice = suggest(text, options)
    raise row.error(f"the distribution {text!r} is unknown. {advice}")


def _family_of(text: str) -> str:
    """The family that this text spells, or "" if it spells none."""
    if len(text.strip()) == 1 and text.strip() in "1iI":  # each program has its own codes
        return ""
    text = re.sub(r"distribution|extreme|values?|type|[\W_]", "", text.lower())
    return SPELLINGS.get(re.sub(r"(max|min)(imum|ima)", r"\1", text), "")
