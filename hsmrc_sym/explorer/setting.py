"""What the explorer's controls say: as a Formula, as a command, and as Python."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import hsmrc_sym as hs


class Model(NamedTuple):
    title: str
    kind: Any
    parameter: str = ""
    usual: float = 0


class Measure(NamedTuple):
    title: str
    function: str
    modulations: tuple[str, ...] = ()


MODELS = {
    "rayleigh": Model("Rayleigh", hs.Rayleigh),
    "rician": Model("Rician", hs.Rician, "K (linear)", 3),
    "nakagami": Model("Nakagami", hs.Nakagami, "m", 2),
    "hoyt": Model("Hoyt", hs.Hoyt, "q", 0.5),
    "lognormal": Model("Lognormal", hs.Lognormal, "σ (dB)", 6),
    "none": Model("No fading", hs.NoFading),
}
_POINTS = ("bpsk", "qpsk", "8psk", "16psk", "4pam", "4x2qam", "16qam", "64qam", "256qam")
_DETECTED = (*_POINTS, "dpsk", "4dpsk", "8dpsk", "bfsk", "4fsk", "ncfsk", "4ncfsk")
MEASURES = {
    "ber": Measure("Bit error rate", "bit_error_rate", _DETECTED),
    "ser": Measure("Symbol error rate", "symbol_error_rate", (*_DETECTED, "32qam", "128qam")),
    "outage": Measure("Outage probability", "outage_probability"),
    "capacity": Measure("Capacity", "capacity"),
    "mutual_information": Measure("Mutual information", "mutual_information", _POINTS),
}
SNR_DB, SAMPLES = "-10:0.5:30", 10**5


@dataclass(frozen=True)
class Setting:
    """An empty control gives None, which the package then refuses in its own words."""

    model: str
    parameter: Any
    branches: Any
    selected: Any
    measure: str
    modulation: str
    threshold_db: Any

    @property
    def _parameters(self) -> list[Any]:
        return [self.parameter] if MODELS[self.model].parameter else []

    @property
    def _options(self) -> dict[str, Any]:
        if MEASURES[self.measure].modulations:
            return {"modulation": self.modulation}
        return {"threshold_db": self.threshold_db} if self.measure == "outage" else {}

    def formula(self, any_size: bool = False) -> hs.Formula:
        """With `any_size`, N is a symbol, and L follows it if all branches are combined."""
        if None in (self.branches, self.selected, *self._parameters, *self._options.values()):
            raise hs.InputError("a box is empty, or holds no number")
        branches = hs.symbols.N if any_size else self.branches
        selected = branches if self.selected == self.branches else self.selected
        rx = hs.Receiver(branches, selected, MODELS[self.model].kind(*self._parameters))
        return getattr(hs, MEASURES[self.measure].function)(rx, **self._options)

    @property
    def options(self) -> str:
        """As the command line takes it."""
        fading = ":".join(map(str, [self.model, *self._parameters]))
        own = "".join(f" --{k.replace('_', '-')} {x}" for k, x in self._options.items())
        sizes = f"-N {self.branches} -L {self.selected}"
        return f"{sizes} --fading {fading} --quantity {self.measure}{own}"

    @property
    def call(self) -> str:
        """As Python makes it."""
        model = f"hs.{MODELS[self.model].kind.__name__}({', '.join(map(str, self._parameters))})"
        own = "".join(f", {name}={value!r}" for name, value in self._options.items())
        rx = f"hs.Receiver({self.branches}, {self.selected}, {model})"
        return f"hs.{MEASURES[self.measure].function}(\n    {rx}{own}\n)"


class Scene(NamedTuple):
    """All that is on the screen."""

    current: Setting
    pinned: tuple[Setting, ...] = ()
    asymptote: bool = False
    simulate: bool = False

    @property
    def curves(self) -> list[Setting]:
        return [*(x for x in dict.fromkeys(self.pinned) if x != self.current), self.current]

    @property
    def commands(self) -> str:
        grid = f"--snr-db {SNR_DB}" + f" --simulate {SAMPLES}" * self.simulate
        tables = (f"hsmrc table {x.options} {grid}" for x in self.curves)
        return "\n".join([f"hsmrc derive {self.current.options}", *tables]) + " --plot curve.png"

    @property
    def python(self) -> str:
        names = [*(f"pinned_{i}" for i in range(1, len(self.curves))), "f"]
        made = (f"{name} = {x.call}" for name, x in zip(names, self.curves, strict=True))
        more = f", samples={SAMPLES}" * self.simulate
        return "\n".join(
            [
                "import hsmrc_sym as hs\n",
                *made,
                "print(f.latex())",
                *['print(hs.asymptote(f, "high"))'] * self.asymptote,
                f'hs.plot([{", ".join(names)}], snr_db="{SNR_DB}"{more})',
            ]
        )
