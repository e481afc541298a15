"""Closed forms, fast kernels and reference values for H-S/MRC diversity receivers.

The names in `__all__` are the public interface. The modules behind them may change.
Equation numbers are those of "Ergodic H-S/MRC Mutual Information", arXiv:1904.12239.
"""

from . import symbols
from .catalogue import (
    bit_error_rate,
    capacity,
    equivocation,
    mutual_information,
    outage_probability,
    symbol_error_rate,
)
from .certify import enclosure
from .channels.custom import Channel
from .channels.nakagami import Nakagami
from .channels.rayleigh import Rayleigh
from .channels.receiver import Receiver
from .codegen.export import export
from .design import asymptote, required_snr_db
from .errors import InputError, UnsupportedError
from .formula import Formula
from .quantities.paper import I_B, B_k, F
from .simulation import simulate
from .special.beta import beta_j
from .tables.runner import tabulate

__version__ = "0.1.0"

__all__ = [
    "I_B",
    "B_k",
    "Channel",
    "F",
    "Formula",
    "InputError",
    "Nakagami",
    "Rayleigh",
    "Receiver",
    "UnsupportedError",
    "asymptote",
    "beta_j",
    "bit_error_rate",
    "capacity",
    "enclosure",
    "equivocation",
    "export",
    "mutual_information",
    "outage_probability",
    "required_snr_db",
    "simulate",
    "symbol_error_rate",
    "symbols",
    "tabulate",
]
