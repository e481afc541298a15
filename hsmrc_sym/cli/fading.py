"""Fading models as they are typed, and as result tables name them."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy

from ..base.errors import InputError
from ..base.validate import count, is_symbolic, rational, shown, spell
from ..fading.alpha_mu import AlphaMu
from ..fading.correlation import MAX_CORRELATED, MAX_EXACT, as_correlation, jakes
from ..fading.gaussian import GaussianGains
from ..fading.hoyt import Hoyt
from ..fading.kappa_mu import KappaMu
from ..fading.lognormal import Lognormal
from ..fading.model import Fading, no_correlation
from ..fading.nakagami import Nakagami
from ..fading.no_fading import NoFading
from ..fading.rayleigh import Rayleigh
from ..fading.rician import Rician

_MODELS: dict[str, tuple[Callable[..., Fading], str]] = {
    model.name: (model, form)
    for model, form in (
        (Rayleigh, ""),
        (NoFading, ""),
        (Rician, ":K"),
        (Nakagami, ":M"),
        (Hoyt, ":Q"),
        (KappaMu, ":KAPPA,MU[,SHADOWING]"),
        (AlphaMu, ":ALPHA,MU"),
        (Lognormal, ":SIGMA_DB"),
    )
}
FORMS = ", ".join(name + form for name, (_, form) in _MODELS.items())


Models = Fading | tuple[Fading, ...]
"""One model for all branches, or one for each."""


_GREEK = "alpha|beta|kappa|mu|nu|rho|sigma|tau|theta"


def letter(text: Any, whole: bool = False) -> Any:
    """The symbol that a letter such as K, rho or p_1 stands for. Any other text stays as it is."""
    name = text.strip() if isinstance(text, str) else ""
    if not re.fullmatch(rf"([A-Za-z]|{_GREEK})(_[A-Za-z0-9]{{1,3}}|[0-9]{{0,2}})", name):
        return text
    return sympy.Symbol(name, positive=True, **({"integer": True} if whole else {}))


def read_fading(option: str, text: str, powers: str | None) -> Models:
    """What `text` names, such as "kappa-mu:2,1.5", or "rayleigh+rician:3" for two branches."""
    shares = (
        None
        if powers is None
        else Rayleigh(map(letter, _linear("--powers", _items(powers)))).powers_of(0)
    )
    names = re.split(r"\+(?=\s*[a-z]|$)", text, flags=re.I)
    if len(names) == 1:
        return _model(option, text, shares[0] if shares and len(shares) == 1 else shares)
    if shares and len(shares) not in (1, len(names)):
        raise InputError(f"--powers must hold one number for each of the {len(names)} models")
    return tuple(
        _model(option, name, shares and shares[i % len(shares)]) for i, name in enumerate(names)
    )


def _model(option: str, text: str, shares: Any) -> Fading:
    name, _, rest = text.partition(":")
    name = name.strip().lower().replace("_", "-")
    if name not in _MODELS:
        raise InputError(f"{option} must be one of {FORMS}, not {shown(text)}")
    (model, form), values = _MODELS[name], _items(rest)
    least, most = (len(re.findall(r"\w+", part)) for part in (form.partition("[")[0], form))
    if not least <= len(values) <= most:
        raise InputError(f"{option} must have the form {name}{form}, not {shown(text)}")
    try:
        if model in (Rician, KappaMu):
            values[:1] = _linear("K", values[:1])
        return model(*map(letter, values), powers=shares)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


@lru_cache(maxsize=64)
def correlated(fading: Models, text: str, branches: int) -> Fading:
    """The model with the correlation that `text` names, such as "jakes:2"."""
    if not isinstance(fading, GaussianGains):
        raise no_correlation(getattr(fading, "name", "a list of models"))
    return replace(fading, correlation=_correlation(text, branches))


def _correlation(text: str, branches: int) -> Any:
    if is_symbolic(letter(text)) or (is_symbolic(branches) and ":" not in text):
        return letter(text)
    name, colon, value = (part.strip() for part in text.lower().partition(":"))
    count("--branches, with a correlation,", branches, 1, MAX_CORRELATED)
    if not colon and name not in ("jakes", "exponential"):
        return rational("--correlation", name, "-1", "1")
    if name == "jakes":
        number = rational("the wavelengths of --correlation jakes", value, "0", "1e6")
        matrix: Any = jakes(branches, number)
    elif name == "exponential":
        number = rational("the R of --correlation exponential", value, "-1", "1")
        row = [number**k if branches <= MAX_EXACT else float(number) ** k for k in range(branches)]
        matrix = [row[i:0:-1] + row[: branches - i] for i in range(branches)]
    else:
        raise InputError(
            f"--correlation must be a number, exponential:R or jakes:WAVELENGTHS, not {shown(text)}"
        )
    return as_correlation(matrix, f"{name}:{spell(number)}")


def _linear(name: str, items: list[str]) -> list[str]:
    """Decibels, marked on each item or on the last alone, as decimals of 15 digits."""
    marked = [item.lower().endswith("db") for item in items]
    if not any(marked):
        return items
    if not (all(marked) or not any(marked[:-1])):
        raise InputError(f"{name} must have dB after every number, or after the last alone")
    levels = (
        rational(f"{name} in dB", item.lower().removesuffix("db"), "-120", "120") for item in items
    )
    return [f"{10 ** float(level / 10):.15g}" for level in levels]


def _items(text: str) -> list[str]:
    text = re.sub(r"\s+(?=db)", "", text, flags=re.I)
    return re.split(r"\s*,\s*|\s+", text.strip()) if text.strip() else []
