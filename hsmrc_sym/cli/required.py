"""`hsmrc required`."""

import math
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any

import click

from ..analysis.design import required_snr_db
from ..base.validate import exact
from ..formulas.axis import Axis
from ..formulas.formula import Formula, parts_of
from ..receivers.receiver import Receiver
from ..tables.formats import common_columns, csv_line, heading, json_object, label_columns
from ..tables.plan import settings
from .choice import Choice, formulas_of
from .options import format_option, formula_options
from .progress import progress


@click.command("required", short_help="Find the SNR that a target needs, for each L.")
@formula_options
@click.option("--target", metavar="VALUE", required=True, help="The value to reach, in its unit.")
@format_option("text", "csv", "json")
def command(choices: list[Choice], target: str, style: str) -> None:
    """How many RF chains do I need?

    For each L (all of them unless --selected is given): the SNR per branch that reaches the
    target, the Eb/N0 per branch for a rate or an error rate, and the loss against combining all.

    \b
    Examples:
      hsmrc required --branches 16 --selected 1:16 --target 0.5
      hsmrc required --branches 8 --quantity ber --modulation 16qam --target 1e-5
    """
    formulas = formulas_of(choices, every_selection=True)
    # A formula keeps its kernel, so a copy does the work and is then let go.
    needed = cache(lambda f: required_snr_db(copy(f), target))
    goal, (columns, version) = float(exact("--target", target)), common_columns(formulas)

    def row(f: Formula) -> dict[str, Any]:
        db, receiver = needed(f), f.receiver
        assert isinstance(receiver, Receiver)
        whole = Formula(replace(receiver, selected=receiver.branches), parts_of(f).quantity)
        found = {
            "snr_db": db,
            "ebn0_db": None if (per_bit := _per_bit_db(f, target)) is None else db - per_bit,
            "loss_db": db - needed(whole),
        }
        return {
            **dict.fromkeys(("branches", "selected")),
            **{name: None if x is None else round(x, 9) for name, x in found.items()},
            "value": goal,
            **(columns | settings(f)),
            "format_version": version,
        }

    rows = []
    progress.begin("Solving", len(formulas))
    for f in formulas:
        rows.append(row(f))
        progress.advance()
    if style == "csv":
        click.echo("\n".join([csv_line(rows[0]), *(csv_line(r.values()) for r in rows)]))
    elif style == "json":
        click.echo("[\n" + ",\n".join(f"  {json_object(r)}" for r in rows) + "\n]")
    else:
        click.echo(_text(formulas, target, rows))


def _per_bit_db(f: Formula, target: str) -> float | None:
    """SNR ÷ (Eb/N0) in dB. Eb/N0 is Es/N0 per bit carried, and a real-noise SNR is 2·Es/N0."""
    if parts_of(f).quantity.bits_per_symbol is not None:
        return Axis(per_bit=True).offset_db(parts_of(f))
    if parts_of(f).quantity.limits[0] != 0:
        return None
    factor = (2 if f.noise == "real" else 1) / (math.log(2) if f.unit == "nats" else 1)
    rate = exact("--target", target)
    return 10 * (math.log10(factor) + math.log10(rate.p) - math.log10(rate.q))


def _text(formulas: list[Formula], target: str, rows: list[dict[str, Any]]) -> str:
    names = [
        name
        for name in ("snr_db", "ebn0_db", "loss_db")
        if any(row[name] is not None for row in rows)
    ]
    lines = [heading(formulas, f"Target {target}; the loss is against L = N")]
    labels = label_columns(formulas)
    lines.append(f"{labels(None)}branches  selected" + "".join(f"{name:>13}" for name in names))
    for f, row in zip(formulas, rows, strict=True):
        figures = "".join(
            f"{'-':>13}" if row[name] is None else f"{row[name]:>13.6f}" for name in names
        )
        lines.append(f"{labels(f)}{row['branches']:>8}  {row['selected']:>8}{figures}")
    return "\n".join(lines)
