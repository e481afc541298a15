"""The options that choose a channel and a quantity, which all subcommands share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import click
import sympy

from .. import symbols
from ..base.errors import InputError, no_numbers
from ..base.validate import MAX_BRANCHES, choice, count, exact
from ..fading.model import Fading
from ..formulas import catalogue
from ..formulas.formula import Formula
from ..receivers.receiver import COMBINERS, MAX_TRANSMIT, Receiver
from ..tables.ranges import counts
from .fading import FORMS, read_fading
from .progress import progress

_NO_BRANCHES = "--branches is missing: give the number of branches, N"
_MAX_RECEIVERS = 100_000
_QUANTITIES: dict[str, tuple[Callable[..., Formula], tuple[str, ...]]] = {
    "mutual_information": (catalogue.mutual_information, ("modulation", "unit", "noise")),
    "equivocation": (catalogue.equivocation, ("modulation", "unit", "noise")),
    "capacity": (catalogue.capacity, ("unit",)),
    "symbol_error_rate": (catalogue.symbol_error_rate, ("modulation",)),
    "bit_error_rate": (catalogue.bit_error_rate, ("modulation",)),
    "outage_probability": (catalogue.outage_probability, ("threshold_db",)),
}
_SHORT = {
    "mi": "mutual_information",
    "information": "mutual_information",
    "ser": "symbol_error_rate",
    "ber": "bit_error_rate",
    "outage": "outage_probability",
}


@dataclass(frozen=True)
class Choice:
    """The shared options, as typed."""

    branches: str | None
    selected: str | None
    quantity: str
    modulation: str | None
    unit: str | None
    noise: str | None
    threshold_db: str | None
    fading: str | None
    rician: str | None
    nakagami: str | None
    powers: str | None
    combining: str
    transmit: str

    def receivers(self, every_selection: bool = False) -> list[Receiver]:
        """Each --branches with each --selected."""
        fading = self._fading()
        powers = fading.powers
        options = self._options(fading)
        if self.branches is None and not powers:
            raise InputError(_NO_BRANCHES)
        if letters := [x for x in map(_letter, (self.branches, self.selected)) if x is not None]:
            raise no_numbers(letters, whole=True)
        if self.selected is None and not every_selection:
            raise InputError("--selected is missing: give the number of branches combined, L")
        text = str(len(powers or ())) if self.branches is None else self.branches
        branches = counts("--branches", text, MAX_BRANCHES)
        selected = (
            None if self.selected is None else counts("--selected", self.selected, MAX_BRANCHES)
        )
        if len(branches) * (len(selected) if selected else max(branches)) > _MAX_RECEIVERS:
            raise InputError(f"--branches and --selected may give {_MAX_RECEIVERS:,} pairs at most")
        return [Receiver(n, k, *options) for n in branches for k in selected or range(1, n + 1)]

    def receiver(self) -> Receiver:
        first, *others = self.receivers()
        if others:
            raise InputError("--branches and --selected must be single numbers for this command")
        return first

    def symbolic_formula(self) -> Formula:
        """One formula, in which N, L and the threshold of an outage may be letters."""
        sizes = [_letter(text) for text in (self.branches, self.selected)]
        if sizes == [None, None]:
            return self.formula(self.receiver(), symbolic=True)
        for i, text in enumerate((self.branches, self.selected)):
            if sizes[i] is None and text not in (None, "all"):
                name = ("--branches", "--selected")[i]
                sizes[i] = count(name, exact(name, text), 1, MAX_BRANCHES)
        if sizes[0] is None:
            raise InputError(_NO_BRANCHES)
        return self.formula(Receiver(*sizes, *self._options(self._fading())), symbolic=True)

    def _options(self, fading: Fading) -> tuple[Fading, str, int]:
        return (
            fading,
            choice("--combining", self.combining, COMBINERS),
            count("--transmit", exact("--transmit", self.transmit), 1, MAX_TRANSMIT),
        )

    def formula(self, receiver: Receiver, symbolic: bool = False) -> Formula:
        typed = self.quantity.lower().replace("-", "_")
        name = choice("--quantity", _SHORT.get(typed, typed), list(_QUANTITIES))
        make, accepted = _QUANTITIES[name]
        given = {
            key: value
            for key in ("modulation", "unit", "noise", "threshold_db")
            if (value := getattr(self, key)) is not None
        }
        if "noise" not in accepted and given.get("noise", "").lower() == "complex":
            del given["noise"]
        for key in sorted(given.keys() - set(accepted)):
            takers = ", ".join(other for other, (_, keys) in _QUANTITIES.items() if key in keys)
            raise InputError(f"--{key.replace('_', '-')} is for {takers}, not for {name}")
        if "threshold_db" in accepted and self.threshold_db is None:
            if symbolic:
                return make(receiver, threshold=sympy.Symbol("t", positive=True))
            raise InputError("--threshold-db is missing: give the SNR below which the link is out")
        return make(receiver, **given)

    def _fading(self) -> Fading:
        given = {"--fading": self.fading, "--rician": self.rician, "--nakagami": self.nakagami}
        chosen = [(option, text) for option, text in given.items() if text is not None]
        if len(chosen) > 1:
            raise InputError(f"give {chosen[0][0]} or {chosen[1][0]}, not both")
        option, text = chosen[0] if chosen else ("--fading", "rayleigh")
        return read_fading(
            option, text if option == "--fading" else f"{option[2:]}:{text}", self.powers
        )


def _letter(text: str | None) -> sympy.Symbol | None:
    return {"N": symbols.N, "L": symbols.L}.get((text or "").strip().upper())


_OPTIONS = (
    click.option("-N", "--branches", metavar="N", help="Number of branches."),
    click.option("-L", "--selected", metavar="L", help="Number of strongest branches combined."),
    click.option(
        "--quantity",
        metavar="NAME",
        default="mutual_information",
        help="mutual_information (default), equivocation, capacity, symbol_error_rate (ser), "
        "bit_error_rate (ber) or outage_probability (outage).",
    ),
    click.option("--modulation", metavar="NAME", help="bpsk (default), qpsk, 8psk, 16qam, ..."),
    click.option("--unit", metavar="UNIT", help="bits (default) or nats."),
    click.option(
        "--noise",
        metavar="KIND",
        help="complex: the SNR is Es/N0. real: unit noise per dimension, 3.01 dB apart; "
        "the default for BPSK information and equivocation only.",
    ),
    click.option("--threshold-db", metavar="DB", help="Combined SNR below which the link is out."),
    click.option("--fading", metavar="MODEL", help=f"One of {FORMS}. The default is rayleigh."),
    click.option("--rician", metavar="K", help="Short for --fading rician:K. K is linear."),
    click.option("--nakagami", metavar="M", help="Short for --fading nakagami:M."),
    click.option("--powers", metavar="P1,P2,...", help="Linear mean power of each branch."),
    click.option(
        "--combining", metavar="NAME", default="mrc", help="mrc (default) or egc, equal gain."
    ),
    click.option("--transmit", metavar="T", default="1", help="Send from the best of T antennas."),
)


def formula_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the shared options, and pass them as one `Choice`."""

    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        return command(Choice(*(options.pop(field.name) for field in fields(Choice))), **options)

    for option in reversed(_OPTIONS):
        gathered = option(gathered)
    return gathered


def format_option(*names: str, default: str | None = "text") -> Callable[..., Any]:
    kinds = click.Choice(names, case_sensitive=False)
    return click.option("--format", "style", type=kinds, default=default, help="Output format.")


def remark(text: str) -> None:
    with progress.hidden():
        click.echo(text, err=True)
