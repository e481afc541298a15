"""The options that choose a channel and a quantity, which all subcommands share."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from ..base.errors import InputError
from ..formulas.axis import Axis
from .choice import Choice
from .fading import FORMS

_MAX_CHOICES = 1000
_option = functools.partial(click.option, multiple=True)
_OPTIONS = (
    _option("-N", "--branches", metavar="N", help="Number of branches."),
    _option(
        "-L",
        "--selected",
        metavar="L",
        help="Number of strongest branches combined, or all (default).",
    ),
    _option(
        "--quantity",
        metavar="NAME",
        help="mutual_information (default), equivocation, bicm, capacity, symbol_error_rate (ser), "
        "bit_error_rate (ber), packet_error_rate (per), "
        "outage_probability (outage), outage_capacity, block_error_rate "
        "(bler, the normal approximation), secrecy_rate or secrecy_outage.",
    ),
    _option(
        "--modulation",
        metavar="NAME",
        help="bpsk (default), qpsk, 8psk, 16qam, 4pam, 4x2qam, 32qam (cross), ...; for errors also "
        "dpsk, 8dpsk, debpsk, bfsk, 4fsk, ncfsk, 4ncfsk, ...",
    ),
    _option("--unit", metavar="UNIT", help="bits (default) or nats."),
    _option(
        "--noise",
        metavar="KIND",
        help="complex: the SNR is Es/N0. real: unit noise per dimension, 3.01 dB apart; "
        "the default for BPSK information and equivocation only.",
    ),
    _option("--threshold-db", metavar="DB", help="Combined SNR below which the link is out."),
    _option(
        "--rate",
        metavar="R",
        help="Bits per symbol, for an outage, a secrecy outage or block errors.",
    ),
    _option("--probability", metavar="P", help="The outage that outage_capacity allows."),
    _option("--blocklength", metavar="N", help="Symbols in a block, for block_error_rate."),
    _option("--symbols", metavar="N", help="Symbols in a packet, for packet_error_rate."),
    _option(
        "--detection",
        metavar="KIND",
        help="after-combining (default), or square-law: DPSK or FSK on each branch, then added.",
    ),
    _option("--adaptation", metavar="KIND", help="For capacity: water-filling, inversion or none."),
    _option("--eavesdropper", metavar="N,L", help="A second receiver, on the same fading."),
    _option("--eavesdropper-snr-db", metavar="DB", help="The eavesdropper's mean SNR per branch."),
    _option(
        "--fading",
        metavar="MODEL",
        help=f"One of {FORMS}. The default is rayleigh. Models joined by + are one branch each.",
    ),
    _option(
        "--rician",
        metavar="K",
        help="Short for --fading rician:K. Linear, or as 6dB.",
    ),
    _option("--nakagami", metavar="M", help="Short for --fading nakagami:M."),
    _option(
        "--powers", metavar="P1,P2,...", help="Mean power of each branch: linear, or as 0,-3,-6dB."
    ),
    _option(
        "--correlation",
        metavar="R",
        help="Of the complex gains of Rayleigh, Rician or Nakagami branches, not of their powers: "
        "a number for all pairs, exponential:R or jakes:WAVELENGTHS.",
    ),
    _option("--combining", metavar="NAME", help="mrc (default) or egc, equal gain."),
    _option("--transmit", metavar="T", help="Send from the best of T antennas; or alamouti."),
    _option(
        "--outdated", metavar="R", help="Select on gains with this correlation to the present."
    ),
)


def formula_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the shared options, and pass a `Choice` for each way to take one value of each."""

    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        typed: dict[str, list[Any]] = {
            field.name: list(options.pop(field.name)) for field in fields(Choice)[:-1]
        }
        typed["fading"] = [("--fading", text) for text in typed["fading"]]
        for name in ("rician", "nakagami"):
            typed["fading"] += [(f"--{name}", f"{name}:{text}") for text in options.pop(name)]
        typed = {name: list(dict.fromkeys(values)) for name, values in typed.items()}
        repeated = tuple(f"--{k.replace('_', '-')}" for k, x in typed.items() if len(x) > 1)
        for name in ("branches", "selected"):  # These take lists.
            typed[name] = [",".join(typed[name])] if typed[name] else []
        if math.prod(len(values) or 1 for values in typed.values()) > _MAX_CHOICES:
            raise InputError(f"repeated options may give {_MAX_CHOICES:,} combinations at most")
        ways = itertools.product(*(values or [None] for values in typed.values()))
        return command([Choice(*way, repeated) for way in ways], **options)  # type: ignore[call-arg]

    for option in reversed(_OPTIONS):
        gathered = option(gathered)
    return gathered


def axis_options(meaning: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add --snr-db, --ebn0-db and --total, and pass them as an `axis` and its `points`."""

    def add(command: Callable[..., Any]) -> Callable[..., Any]:
        @click.option("--snr-db", metavar="RANGE", help=meaning)
        @click.option("--ebn0-db", metavar="RANGE", help="The same per bit, for error rates.")
        @click.option("--total", is_flag=True, help="The axis is summed over the branches.")
        @functools.wraps(command)
        def gathered(*given: Any, snr_db: Any, ebn0_db: Any, total: bool, **options: Any) -> Any:
            if snr_db is not None and ebn0_db is not None:
                raise InputError("give --snr-db or --ebn0-db, not both")
            points = snr_db if ebn0_db is None else ebn0_db
            return command(*given, axis=Axis(ebn0_db is not None, total), points=points, **options)

        return gathered

    return add


def axis_option(axis: Axis) -> str:
    return "--ebn0-db" if axis.per_bit else "--snr-db"


def format_option(*names: str, default: str | None = "text") -> Callable[..., Any]:
    kinds = click.Choice(names, case_sensitive=False)
    return click.option("--format", "style", type=kinds, default=default, help="Output format.")
