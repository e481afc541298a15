"""The atlas: one table of formulas by fading model, combiner and quantity."""

from collections.abc import Iterator
from typing import NamedTuple

import click

import hsmrc_sym as hs
from hsmrc_sym.cli.choice import Choice, only
from hsmrc_sym.cli.options import formula_options
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.formulas.presentation import result

_MODELS = {
    "No fading": "--fading none",
    "Rayleigh": "",
    "Rayleigh, two powers": "--powers p_1,p_2",
    "Rayleigh, three powers": "--powers p_1,p_2,p_3",
    "Rayleigh, correlated": "--correlation rho",
    "Nakagami": "--nakagami m",
    "Rician": "--rician K",
    "Hoyt": "--fading hoyt:q",
    "κ-μ": "--fading kappa-mu:kappa,mu",
    "Shadowed κ-μ": "--fading kappa-mu:kappa,mu,m",
    "α-μ": "--fading alpha-mu:alpha,mu",
    "Lognormal": "--fading lognormal:sigma",
    "Rayleigh and Rician": "--fading rayleigh+rician:K",
}
_COMBINERS = {
    "one": ("One branch", "-N 1"),
    "mrc": ("Maximal ratio", "-N N"),
    "all": ("Maximal ratio", ""),
    "mrc2": ("Maximal ratio, N = 2", "-N 2"),
    "sc": ("Selection", "-N N -L 1"),
    "best": ("Selection", "-L 1"),
    "sc2": ("Selection, N = 2", "-N 2 -L 1"),
    "two": ("The best two", "-N N -L 2"),
    "hybrid": ("The best L", "-N N -L L"),
    "egc2": ("Equal gain, N = 2", "-N 2 --combining egc"),
    "tas": ("Maximal ratio, the best of T antennas", "-N N --transmit T"),
    "alamouti": ("Maximal ratio, Alamouti", "-N N --transmit alamouti"),
}
_QUANTITIES = {
    "outage": ("Outage", "--quantity outage"),
    "rate": ("Outage at a rate", "--quantity outage --rate R"),
    "bpsk": ("BPSK errors", "--quantity ber"),
    "dpsk": ("DPSK errors", "--quantity ber --modulation dpsk"),
    "qam": ("M-QAM symbol errors", "--quantity ser --modulation Mqam"),
    "pam": ("M-PAM symbol errors", "--quantity ser --modulation Mpam"),
    "psk": ("M-PSK symbol errors", "--quantity ser --modulation Mpsk"),
    "qam-bits": ("M-QAM bit errors", "--quantity ber --modulation Mqam"),
    "psk-bits": ("M-PSK bit errors", "--quantity ber --modulation Mpsk"),
    "capacity": ("Capacity", "--quantity capacity"),
    "information": ("BPSK information", "--quantity information"),
}
_CONTENTS = {
    "No fading": {"one": "bpsk dpsk qam pam psk qam-bits psk-bits", "mrc": "bpsk capacity"},
    "Rayleigh": {
        "one": "qam psk",
        "mrc": "outage rate bpsk capacity",
        "sc": "outage bpsk information",
        "hybrid": "outage dpsk",
        "egc2": "outage bpsk dpsk",
        "tas": "outage bpsk",
        "alamouti": "bpsk",
    },
    "Rayleigh, two powers": {"all": "capacity", "best": "bpsk", "egc2": "outage"},
    "Rayleigh, three powers": {"all": "outage bpsk", "best": "outage"},
    "Rayleigh, correlated": {
        "mrc2": "outage bpsk capacity",
        "mrc": "bpsk",
        "sc2": "outage bpsk dpsk",
        "sc": "outage",
    },
    "Nakagami": {
        "mrc": "outage bpsk dpsk pam qam psk qam-bits capacity",
        "sc": "outage bpsk capacity",
        "sc2": "dpsk",
        "two": "outage",
        "egc2": "bpsk",
        "tas": "outage",
    },
    "Rician": {
        "mrc": "outage bpsk dpsk psk capacity information",
        "sc": "outage bpsk",
        "hybrid": "dpsk",
        "alamouti": "outage",
    },
    "Hoyt": {"one": "outage", "mrc": "outage bpsk dpsk", "sc": "outage"},
    "κ-μ": {"mrc": "outage bpsk capacity", "sc": "outage"},
    "Shadowed κ-μ": {"mrc": "outage bpsk dpsk"},
    "α-μ": {"one": "bpsk capacity", "sc": "outage"},
    "Lognormal": {"one": "capacity", "sc": "outage bpsk"},
    "Rayleigh and Rician": {"all": "bpsk", "best": "outage"},
}
_INTRODUCTION = """# Atlas of formulas

Each formula is derived by the command beside it. Add `--steps` to see how, `--format latex` to get
it for a paper, or numbers in the place of the letters. Links that are not listed work the same way.

γ̄ is the mean Es/N0 per branch, and t the threshold; both are linear. Capacity and information are
in bits, and the information of BPSK is for [real noise](conventions.md). σ is in dB, and ρ is the
correlation of the complex gains. The functions are defined [here](closed-forms.md#functions).

`python3 run.py paper` writes this page. The tests hold every entry against the numerical route, at
seeded values of its symbols and at the ends of their ranges.

| Fading | Combiner | Quantity | Formula | Command |
|---|---|---|---|---|
"""


class Entry(NamedTuple):
    model: str
    combiner: str
    quantity: str
    options: str
    """Of `hsmrc derive`."""


def entries() -> Iterator[Entry]:
    for model, combiners in _CONTENTS.items():
        for combiner, quantities in combiners.items():
            for quantity in quantities.split():
                (how, sizes), (what, asked) = _COMBINERS[combiner], _QUANTITIES[quantity]
                options = filter(None, (sizes, _MODELS[model], asked))
                yield Entry(model, how, what, " ".join(options))


def formula(options: str) -> hs.Formula:
    """The formula that these options of `hsmrc derive` choose."""

    @click.command()
    @formula_options
    def chosen(choices: list[Choice]) -> hs.Formula:
        return only(choices).symbolic_formula()

    return chosen.main(options.split(), standalone_mode=False)


def page() -> str:
    rows = []
    for *names, options in entries():
        # A line break or a bar would end the cell.
        math = result(parts_of(formula(options))).math().replace("\n", " ").replace("|", r"\vert ")
        math = math.replace(r"\operatorname", r"\mathrm")  # GitHub's renderer refuses the first.
        rows.append(f"| {' | '.join(names)} | ${math}$ | `hsmrc derive {options}` |\n")
    return _INTRODUCTION + "".join(rows)
