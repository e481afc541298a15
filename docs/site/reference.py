"""The reference, made from the docstrings: an overview in Markdown, and a page for each name."""

import inspect
import re
from typing import Any

import hsmrc_sym as hs
from hsmrc_sym.receivers.link import Link

# By the start of the module that defines a name.
_GROUPS = {
    "Links": ("receivers", "fading"),
    "Quantities": ("formulas.catalogue", "modulation"),
    "What to do with a formula": (
        "formulas",
        "analysis",
        "plots",
        "tables",
        "codegen",
        "comparison",
        "checking",
    ),
    "Symbols and functions in an expression": ("symbols", "special", "symbolic"),
    "The paper's functions": ("quantities.paper",),
    "Errors": ("base",),
}
_START = """# Python reference

You build a link, choose a quantity, and get a `Formula`. It gives numbers, an exact expression,
and the derivation.

```pycon
>>> import mpmath
>>> import hsmrc_sym as hs
>>> f = hs.mutual_information(hs.Receiver(branches=8, selected=3), "bpsk")
>>> mpmath.nstr(f.reference(snr_db="0", digits=25), 25)
'0.9401425284042515688817997'

```

The names below are public, and stay compatible in later releases. Submodules other than `symbols`,
the methods of a fading model, and names that begin with an underscore may change. `help(hs.NAME)`
gives each parameter and an example, and so does the site. `python3 run.py docs` writes this page
from the docstrings.

Both kinds of error are a `ValueError`. A missing extra raises an `ImportError` that has the install
command.
"""


def _groups() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {title: [] for title in _GROUPS}
    for name in sorted(hs.__all__, key=lambda name: (name[0].islower(), name)):
        module = inspect.getmodule(getattr(hs, name)).__name__.partition(".")[2]  # type: ignore[union-attr]
        found[next(k for k, starts in _GROUPS.items() if module.startswith(starts))].append(name)
    return found


def _summary(name: str, thing: Any) -> str:
    """The first sentence of a docstring of its own."""
    if not thing.__doc__:
        raise SystemExit(f"The public name {name} has no docstring.")
    paragraph = " ".join(inspect.cleandoc(thing.__doc__).partition("\n\n")[0].split())
    return re.split(r"(?<=\.) (?=[A-Z`])", paragraph)[0].replace("|", r"\|")


def _table(title: str, rows: dict[str, str]) -> str:
    lines = (f"| {name} | {summary} |" for name, summary in rows.items())
    return "\n".join([f"## {title}", "", "| Name | Meaning |", "|---|---|", *lines, ""])


def overview(linked: bool = False) -> str:
    """Each public name with its first sentence. On the site, names are `linked` to their pages."""
    tables = []
    for title, names in _groups().items():
        shown = {
            name: f"[`{name}`](reference/{_file(name)})" if linked else f"`{name}`"
            for name in names
        }
        tables.append(_table(title, {shown[x]: _summary(x, getattr(hs, x)) for x in names}))
    for title, prefix, kind in (
        ("Every link has", "rx", Link),
        ("Every formula has", "f", hs.Formula),
    ):
        members = {k: x for k, x in vars(kind).items() if k == "__call__" or k[0] != "_"}
        names = {k: "`f(snr_db=...)`" if k == "__call__" else f"`{prefix}.{k}`" for k in members}  # type: ignore[assignment]
        tables.append(_table(title, {names[k]: _summary(k, x) for k, x in members.items()}))  # type: ignore[call-overload]
    return "\n".join([_START, *tables])


def _file(name: str) -> str:
    """Some file systems do not tell capitals from small letters."""
    return f"{name}{'-' * name[0].isupper()}.rst".lower()


def pages() -> dict[str, str]:
    """The files that the site has beside those in docs/, or in their place."""
    found = {}
    for name in (name for names in _groups().values() for name in names):
        thing, options = getattr(hs, name), ""
        kind = "class" if isinstance(thing, type) else "function" if callable(thing) else "module"
        if kind == "module" or thing in (hs.Formula, hs.Receiver, hs.Channel):
            options = "   :members:\n   :inherited-members:\n   :special-members: __call__\n"
        heading = f"{name}\n{'=' * len(name)}\n\n"
        found[f"reference/{_file(name)}"] = f"{heading}.. auto{kind}:: hsmrc_sym.{name}\n{options}"
    tree = "\n".join(["```{toctree}", ":hidden:", "", *found, "```"])
    return found | {"interface.md": f"{overview(linked=True)}\n{tree}\n"}
