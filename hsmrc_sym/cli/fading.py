"""Fading models as they are typed, and as result tables name them."""

import re
from collections.abc import Callable

from ..base.errors import InputError
from ..base.validate import shown
from ..fading.alpha_mu import AlphaMu
from ..fading.hoyt import Hoyt
from ..fading.kappa_mu import KappaMu
from ..fading.lognormal import Lognormal
from ..fading.model import Fading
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


def read_fading(option: str, text: str, powers: str | None) -> Fading:
    """The model that `text` names, such as "kappa-mu:2,1.5"."""
    name, _, rest = text.partition(":")
    name = name.strip().lower().replace("_", "-")
    if name not in _MODELS:
        raise InputError(f"{option} must be one of {FORMS}, not {shown(text)}")
    (model, form), values = _MODELS[name], _items(rest)
    least, most = (len(re.findall(r"\w+", part)) for part in (form.partition("[")[0], form))
    if not least <= len(values) <= most:
        raise InputError(f"{option} must have the form {name}{form}, not {shown(text)}")
    shares = Rayleigh(None if powers is None else _items(powers)).powers
    try:
        return model(*values, powers=shares)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _items(text: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", text.strip()) if text.strip() else []
