"""From the shared options, as typed, to receivers and formulas."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import sympy

from .. import symbols
from ..base.errors import InputError, no_numbers
from ..base.ranges import counts
from ..base.validate import MAX_BRANCHES, choice, count, exact, is_symbolic, shown
from ..formulas import catalogue
from ..formulas.formula import Formula, parts_of
from ..receivers.receiver import COMBINERS, Receiver, antennas
from .fading import Models, correlated, letter, read_fading
from .progress import remark

_MAX_RECEIVERS = 100_000
_INFORMATION = ("modulation", "unit", "noise")
_WIRETAP = ("eavesdropper", "eavesdropper_snr_db", "modulation")
_QUANTITIES: dict[str, tuple[str, ...]] = {
    "mutual_information": _INFORMATION,
    "equivocation": _INFORMATION,
    "bicm_information": _INFORMATION,
    "capacity": ("unit", "adaptation"),
    "symbol_error_rate": ("modulation", "detection"),
    "bit_error_rate": ("modulation", "detection"),
    "packet_error_rate": ("modulation", "detection", "symbols"),
    "outage_probability": ("threshold_db", "rate", "modulation"),
    "outage_capacity": ("probability", "unit"),
    "block_error_rate": ("rate", "blocklength"),
    "secrecy_rate": (*_WIRETAP, "unit"),
    "secrecy_outage": (*_WIRETAP, "rate"),
}
_NEEDED = {
    "outage_capacity": ("probability",),
    "block_error_rate": ("rate", "blocklength"),
    "packet_error_rate": ("symbols",),
    "secrecy_rate": _WIRETAP[:2],
    "secrecy_outage": (*_WIRETAP[:2], "rate"),
}
_USUAL_LETTERS = {"eavesdropper_snr_db": "gammabar_E", "rate": "R"}
_SHORT = {
    "mi": "mutual_information",
    "information": "mutual_information",
    "bicm": "bicm_information",
    "ser": "symbol_error_rate",
    "ber": "bit_error_rate",
    "per": "packet_error_rate",
    "bler": "block_error_rate",
    "outage": "outage_probability",
}


@dataclass(frozen=True)
class Choice:
    """One value of each shared option, as it was typed."""

    branches: str | None
    selected: str | None
    quantity: str | None
    modulation: str | None
    unit: str | None
    noise: str | None
    threshold_db: str | None
    rate: str | None
    probability: str | None
    blocklength: str | None
    symbols: str | None
    detection: str | None
    adaptation: str | None
    eavesdropper: str | None
    eavesdropper_snr_db: str | None
    fading: tuple[str, str] | None
    """The option that gave it, and its text."""
    powers: str | None
    correlation: str | None
    combining: str | None
    transmit: str | None
    outdated: str | None
    repeated: tuple[str, ...]
    """The options that were given several values, of which this choice has one each."""

    def receivers(self, every_selection: bool = False) -> list[Receiver]:
        """Each --branches with each --selected that is not above it."""
        if letters := [x for x in map(_letter, (self.branches, self.selected)) if x is not None]:
            raise no_numbers(set(letters))
        fading = self._fading()
        branches = counts("--branches", self._branches(fading), MAX_BRANCHES)
        typed = [
            part.strip().lower()
            for part in ("all" if self.selected is None else self.selected).split(",")
        ]
        numbers = ",".join(part for part in typed if part != "all")
        selected = counts("--selected", numbers, MAX_BRANCHES) if set(typed) != {"all"} else []
        if self.selected is None and every_selection:
            selected = list(range(1, max(branches) + 1))
        if len(branches) * len(selected) > _MAX_RECEIVERS:
            raise InputError(f"--branches and --selected may give {_MAX_RECEIVERS:,} pairs at most")
        pairs = [(n, k) for n in branches for k in dict.fromkeys(selected + [n] * ("all" in typed))]
        sound = [(n, k) for n, k in pairs if k <= n] or pairs[:1]
        if len(sound) < len(pairs) and self.selected is not None and sound[0][1] <= sound[0][0]:
            skipped = [f"({n}, {k})" for n, k in pairs if k > n]
            more = f" and {len(skipped) - 6:,} more" if len(skipped) > 6 else ""
            remark(f"Skipped, as L is above N: (N, L) = {', '.join(skipped[:6])}{more}.")
        return [self._receiver(n, k, fading) for n, k in sound]

    def receiver(self) -> Receiver:
        first, *others = self.receivers()
        if others:
            raise InputError("--branches and --selected must be single numbers for this command")
        return first

    def one_formula(self) -> Formula:
        return self.formula(self.receiver())

    def symbolic_formula(self) -> Formula:
        """One formula, in which any number may be a letter."""
        if _letter(self.branches) is None and _letter(self.selected) is None:
            return self.formula(self.receiver(), symbolic=True)
        fading = self._fading()
        branches = _size("--branches", self._branches(fading))
        selected = None if self.selected in (None, "all") else _size("--selected", self.selected)
        return self.formula(self._receiver(branches, selected, fading), symbolic=True)

    @property
    def quantity_name(self) -> str | None:
        """The full name of the quantity, if one is given."""
        if self.quantity is None:
            return None
        typed = self.quantity.lower().replace("-", "_")
        return choice("--quantity", _SHORT.get(typed, typed), list(_QUANTITIES))

    def formula(self, receiver: Receiver, symbolic: bool = False) -> Formula:
        name = self.quantity_name or "mutual_information"
        keys = dict.fromkeys(key for keys in _QUANTITIES.values() for key in keys)
        given = {key: value for key in keys if (value := getattr(self, key)) is not None}
        if "noise" not in _QUANTITIES[name] and given.get("noise", "").lower() == "complex":
            del given["noise"]
        for key in sorted(given.keys() - set(_QUANTITIES[name])):
            takers = ", ".join(other for other, keys in _QUANTITIES.items() if key in keys)
            raise InputError(f"--{key.replace('_', '-')} is for {takers}, not for {name}")
        if symbolic and "eavesdropper" in given:
            open_ = _USUAL_LETTERS.keys() & set(_NEEDED[name]) - given.keys()
            given |= {key: sympy.Symbol(_USUAL_LETTERS[key], positive=True) for key in open_}
        for key in sorted(set(_NEEDED.get(name, ())) - given.keys()):
            raise InputError(f"--{key.replace('_', '-')} is missing: {name} needs it")
        if "eavesdropper" in given:
            given |= {key: letter(given[key]) for key in _USUAL_LETTERS if key in given}
            given["eavesdropper"] = self._eavesdropper(given["eavesdropper"])
            if self.eavesdropper_snr_db is None:
                given["eavesdropper_snr"] = given.pop("eavesdropper_snr_db")
        if name == "outage_probability":
            given |= {key: letter(given[key]) for key in ("rate", "threshold_db") if key in given}
            given |= self._threshold(symbolic)
        given |= {k: exact(f"--{k}", given[k]) for k in ("blocklength", "symbols") if k in given}
        return getattr(catalogue, name)(receiver, **given)

    def _eavesdropper(self, text: str) -> Receiver:
        """The eavesdropper's N and L, on the same fading. It has no say in what is sent."""
        if len(sizes := text.split(",")) > 2:
            raise InputError(f"--eavesdropper must be N or N,L, such as 2,1, not {shown(text)}")
        branches, selected = (_size("--eavesdropper", x) for x in (sizes[0], sizes[-1]))
        plain = replace(self, combining=None, transmit=None, outdated=None)
        try:
            return plain._receiver(branches, selected, self._fading())
        except InputError as error:
            raise InputError(f"--eavesdropper: {error}") from None

    def _threshold(self, symbolic: bool) -> dict[str, Any]:
        if self.threshold_db is not None and self.rate is not None:
            raise InputError("give --threshold-db or --rate, not both")
        if self.threshold_db is not None or self.rate is not None:
            return {}
        if not symbolic:
            raise InputError(
                "--threshold-db is missing: give the SNR below which the link is out, or --rate"
            )
        return {"threshold": sympy.Symbol("t", positive=True)}

    def _branches(self, fading: Models) -> str:
        listed = fading if isinstance(fading, tuple) else fading.powers and fading.powers_of(1)
        if self.branches is None and not listed:
            raise InputError("--branches is missing: give the number of branches, N")
        return str(len(listed or ())) if self.branches is None else self.branches

    def _fading(self) -> Models:
        return read_fading(*(self.fading or ("--fading", "rayleigh")), self.powers)

    def _receiver(self, branches: Any, selected: Any, fading: Models) -> Receiver:
        if self.correlation is not None:
            fading = correlated(fading, self.correlation, branches)
        combining = choice(
            "--combining", "mrc" if self.combining is None else self.combining, COMBINERS
        )
        typed = letter("1" if self.transmit is None else self.transmit, whole=True)
        is_name = is_symbolic(typed) or typed.strip().isalpha()
        transmit = antennas("--transmit", typed if is_name else exact("--transmit", typed))
        return Receiver(branches, selected, fading, combining, transmit, letter(self.outdated))


def only(choices: list[Choice]) -> Choice:
    """The one choice of a command that takes one formula."""
    for option in choices[0].repeated:
        what = "fading" if option == "--fading" else "value"
        raise InputError(
            f"{option} is given more than once, and this command takes one {what}; "
            "table and required take several"
        )
    return choices[0]


def formulas_of(choices: list[Choice], every_selection: bool = False) -> list[Formula]:
    """The curves of a table, without repeats. Those of one choice share their quantity's fits."""

    def curves() -> Iterator[Formula]:
        for one in choices:
            receivers = one.receivers(every_selection)
            quantity = parts_of(one.formula(receivers[0])).quantity
            yield from (Formula(receiver, quantity) for receiver in receivers)

    found = list(islice(curves(), _MAX_RECEIVERS + 1))
    if len(found) > _MAX_RECEIVERS:
        raise InputError(f"the options may give {_MAX_RECEIVERS:,} curves at most")
    return list(dict.fromkeys(found))


def _letter(text: str | None) -> sympy.Symbol | None:
    usual = {"N": symbols.N, "L": symbols.L}.get((text or "").strip().upper())
    return usual or (found if is_symbolic(found := letter(text, whole=True)) else None)


def _size(option: str, text: str | None) -> Any:
    return _letter(text) or count(option, exact(option, text), 1, MAX_BRANCHES)
