"""Closed forms, fast kernels and reference values for H-S/MRC diversity receivers.

The names in `__all__` are the public interface. The modules behind them may change.
Equation numbers are those of "Ergodic H-S/MRC Mutual Information", arXiv:1904.12239.
"""

import gc

# Importing SymPy makes no garbage, and looking for some takes a fifth of the time.
_collecting = gc.isenabled()
gc.disable()

try:
    from . import former_names, symbols
    from .analysis.certify import enclosure
    from .analysis.design import asymptote, required_snr_db
    from .analysis.estimation import estimate
    from .analysis.simulation import simulate
    from .base.errors import AccuracyWarning, InputError, UnsupportedError
    from .checking.verdict import check
    from .codegen.export import export
    from .comparison.verdict import compare
    from .fading.alpha_mu import AlphaMu
    from .fading.correlation import jakes
    from .fading.density import Density
    from .fading.hoyt import Hoyt
    from .fading.kappa_mu import KappaMu
    from .fading.lognormal import Lognormal
    from .fading.nakagami import Nakagami
    from .fading.no_fading import NoFading
    from .fading.rayleigh import Rayleigh
    from .fading.rician import Rician
    from .formulas.catalogue import (
        average,
        bicm_information,
        bit_error_rate,
        block_error_rate,
        capacity,
        equivocation,
        mutual_information,
        outage_capacity,
        outage_probability,
        packet_error_rate,
        secrecy_outage,
        secrecy_rate,
        symbol_error_rate,
    )
    from .formulas.formula import Formula
    from .modulation.constellation import Constellation
    from .plots.curves import plot
    from .quantities.paper import I_B, B_k, F
    from .receivers.channel import Channel
    from .receivers.receiver import Receiver
    from .receivers.relay import weakest
    from .special.beta import beta_cut, beta_j
    from .special.expint import scaled_e1
    from .special.tricomi import hyperu
    from .symbolic.named import Q, beta_i, gamma_p, marcum_q
    from .tables.runner import tabulate
finally:
    if not gc.get_freeze_count():  # This counts all of it as old, which spares a last search.
        gc.freeze()
        gc.unfreeze()
    if _collecting:
        gc.enable()

__version__ = "0.3.0"

former_names.register()

__all__ = [
    "I_B",
    "AccuracyWarning",
    "AlphaMu",
    "B_k",
    "Channel",
    "Constellation",
    "Density",
    "F",
    "Formula",
    "Hoyt",
    "InputError",
    "KappaMu",
    "Lognormal",
    "Nakagami",
    "NoFading",
    "Q",
    "Rayleigh",
    "Receiver",
    "Rician",
    "UnsupportedError",
    "asymptote",
    "average",
    "beta_cut",
    "beta_i",
    "beta_j",
    "bicm_information",
    "bit_error_rate",
    "block_error_rate",
    "capacity",
    "check",
    "compare",
    "enclosure",
    "equivocation",
    "estimate",
    "export",
    "gamma_p",
    "hyperu",
    "jakes",
    "marcum_q",
    "mutual_information",
    "outage_capacity",
    "outage_probability",
    "packet_error_rate",
    "plot",
    "required_snr_db",
    "scaled_e1",
    "secrecy_outage",
    "secrecy_rate",
    "simulate",
    "symbol_error_rate",
    "symbols",
    "tabulate",
    "weakest",
]
