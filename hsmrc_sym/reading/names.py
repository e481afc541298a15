"""What the name of a column says about it."""

import re

from ..formulas.axis import Axis

SNR = re.compile(r"snr|sinr|e_?[sb]\W?_?n_?[0o]|gamma|γ|(\b|_)db\b|^x$")
INDEX = re.compile(r"|unnamed: ?0|index|idx|row|#")
UNIT = re.compile(
    r"[\[(].*[\])]|%|[\[(]?(db|bits?|nats?|bpcu|bps|-|linear|probability|)([/ ].*)?[\])]?", re.I
)
_PER_BIT = re.compile(r"e_?\{?b\}?\W{0,3}_?n_?\{?[0o]|per.?bit")
_WORD = r"(?<![a-z])(?:{})(?![a-z])"
_QUANTITIES = {
    "bit_error_rate": r"ber|bep|p_?b|bit.?error.?(?:rate|ratio|prob\w*)",
    "symbol_error_rate": r"ser|sep|p_?s|symbol.?error.?(?:rate|ratio|prob\w*)",
    "block_error_rate": r"bler|fer|per(?!.?\w)|"
    r"(?:block|frame|packet).?error.?(?:rate|ratio|prob\w*)",
    "outage_capacity": r"outage.?(?:capacity|rate)",
    "outage_probability": r"outage|p_?out",
    "equivocation": r"equivocation",
    "bicm_information": r"bicm|gmi",
    "mutual_information": r"mi|mutual.?info\w*",
    "capacity": r"capacity",
}
RATES = ("outage_capacity", "bicm_information", "mutual_information", "capacity")
"""People call any of these by any of their names."""
_COUNT = r"(?:n|num|no|nb|number|total)?[ _.#]*(?:of)?[ _]*(?:{})(?:[ _]*(?:sent|count|total))?"
ERRORS = re.compile(
    _COUNT.format(r"(?:(?:bit|symbol|sym|block|frame)[ _]*)?(?:errors?|errs?)|be|events")
)
TRIALS = re.compile(_COUNT.format(r"trials|samples|runs|bits|symbols|blocks"))
SIMULATED = re.compile(r"sim(?!o|pl)|monte|(?<![a-z])mc(?![a-z])|measured|empirical")
THEORY = re.compile(r"theo|analy|exact|closed|formula|approx|asym|bound|(?<![a-z])th(?![a-z])")
PERCENT = re.compile(r"%|per ?cent|(?<![a-z])pct")
RESULTS = re.compile(r"(simulated_)?standard_error|simulated|method|digits|format_version")
"""Columns of our own tables that differ along one curve."""


def quantity(name: str) -> str | None:
    """The quantity that a column is named as, if any."""
    found = (key for key, words in _QUANTITIES.items() if re.search(_WORD.format(words), name))
    return None if SNR.search(name) or ERRORS.fullmatch(name) else next(found, None)


def axis(name: str) -> Axis:
    return Axis(bool(_PER_BIT.search(name)), "total" in name)


def is_linear(name: str) -> bool:
    return bool(re.search(_WORD.format("linear|lin"), name)) and "db" not in name


def unit(name: str) -> str | None:
    return "nats" if re.search(_WORD.format("nats?"), name) else None
