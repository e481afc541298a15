"""The options that choose a channel and a quantity, which all subcommands share."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from ..base.errors import InputError
from ..formulas.axis import Axis
from .choice import Choice
from .fading import FORMS
from .progress import progress

_OPTIONS = (
    click.option("-N", "--branches", metavar="N", help="Number of branches."),
    click.option(
        "-L",
        "--selected",
        metavar="L",
        help="Number of strongest branches combined, or all (default).",
    ),
    click.option(
        "--quantity",
        metavar="NAME",
        help="mutual_information (default), equivocation, bicm, capacity, symbol_error_rate (ser), "
        "bit_error_rate (ber), outage_probability (outage), outage_capacity or block_error_rate "
        "(bler, the normal approximation).",
    ),
    click.option(
        "--modulation",
        metavar="NAME",
        help="bpsk (default), qpsk, 8psk, 16qam, 4pam, ...; for errors also dpsk, bfsk, ncfsk.",
    ),
    click.option("--unit", metavar="UNIT", help="bits (default) or nats."),
    click.option(
        "--noise",
        metavar="KIND",
        help="complex: the SNR is Es/N0. real: unit noise per dimension, 3.01 dB apart; "
        "the default for BPSK information and equivocation only.",
    ),
    click.option("--threshold-db", metavar="DB", help="Combined SNR below which the link is out."),
    click.option(
        "--rate", metavar="R", help="Bits per symbol, for an outage or a block error rate."
    ),
    click.option("--probability", metavar="P", help="The outage that outage_capacity allows."),
    click.option("--blocklength", metavar="N", help="Symbols in a block, for block_error_rate."),
    click.option(
        "--fading",
        metavar="MODEL",
        multiple=True,
        help=f"One of {FORMS}. The default is rayleigh. Repeat it for several curves.",
    ),
    click.option(
        "--rician",
        metavar="K",
        multiple=True,
        help="Short for --fading rician:K. Linear, or as 6dB.",
    ),
    click.option("--nakagami", metavar="M", multiple=True, help="Short for --fading nakagami:M."),
    click.option(
        "--powers", metavar="P1,P2,...", help="Mean power of each branch: linear, or as 0,-3,-6dB."
    ),
    click.option(
        "--correlation",
        metavar="R",
        help="Of the complex gains of Rayleigh branches, not of their powers: a number for all "
        "pairs, exponential:R or jakes:WAVELENGTHS.",
    ),
    click.option(
        "--combining", metavar="NAME", default="mrc", help="mrc (default) or egc, equal gain."
    ),
    click.option("--transmit", metavar="T", default="1", help="Send from the best of T antennas."),
)


def formula_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the shared options, and pass them as one `Choice`."""

    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        shared = {field.name: options.pop(field.name) for field in fields(Choice)[:-1]}
        return command(Choice(**shared, remark=remark), **options)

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


def remark(text: str) -> None:
    with progress.hidden():
        click.echo(text, err=True)
