"""`check`: whether a formula is right, and if not, how to repair it."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import sympy

from ..base.errors import InputError
from ..base.precision import mp
from ..formulas.formula import Formula, parts_of
from ..printing.text import paragraph
from ..symbols import snr
from . import cases, diagnosis, terms
from .dialects import DIALECTS
from .edits import ROUNDED, Edit, edits
from .exact import to_sympy
from .judge import DIGITS, ROUGH_DIGITS, Judge, Outcome, Result, is_pass
from .reading import SNR, SNR_DB, Reading, read

_MAX_REPAIRS, _MAX_EDITS, _MAX_FALSE_LEADS = 3, 20_000, 12
# In the steps that `Rough` counts: about a minute.
_MAX_SCREENING = 30_000_000


@dataclass(frozen=True)
class Check:
    """What `check` found. It prints as a report, and is true if the formula holds."""

    holds: bool
    counterexample: dict[str, Any] | None
    """The smallest failing case by name, with the linear SNR as "snr"; or None."""
    repairs: list[sympy.Expr]
    """Formulas one edit away that hold, the smallest change first."""
    _report: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return self._report

    def _repr_markdown_(self) -> str:
        return f"```text\n{self}\n```"


def check(
    f: Formula,
    formula: sympy.Expr | str,
    *,
    let: Mapping[str, Any] | None = None,
    dialect: str | None = None,
) -> Check:
    """Whether a formula of yours equals `f`, over a sweep of f's symbols and of the SNR.

    It is compared with reference values, to 20 digits. If it fails, the result says where, and
    offers the single edits that make it hold. Text is parsed, and never executed.

    Args:
        f: The Formula that yours should equal, such as `bit_error_rate(Receiver(N, 1))`.
        formula: A SymPy expression, or text: SymPy's spelling, lines of MATLAB or NumPy, LaTeX, or
            what `hsmrc derive` prints. Its SNR is linear and per branch, and its unit is f's.
        let: A number or an expression for each name in the formula that is none of f's symbols.
        dialect: "sympy", "numpy", "matlab" or "latex". By default it is told from the text.

    Returns:
        A report with `holds`, `counterexample` and `repairs`. If a case could not be evaluated and
        none failed, `holds` is False and there is no counterexample.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f = hs.outage_probability(hs.Receiver(hs.symbols.N, 1), threshold=hs.symbols.t)
        >>> found = hs.check(f, "(1 - exp(-t/snr))^(N - 1)")
        >>> found.holds, found.counterexample, found.repairs[0]
        (False, {'N': 1, 't': 1, 'snr': 1}, (1 - exp(-t/gammabar))**N)
    """
    parts = parts_of(f)
    if not isinstance(let, Mapping | None):
        raise InputError("let must be a dictionary from names to values")

    def reread(text: Any, dialect: str | None) -> Reading:
        return read(text, cases.names(parts), dialect, let or {})

    program, dialect, remarks = reading = reread(formula, dialect)
    judge = Judge(parts, program)
    results = list(judge.results(program))
    source = f"as {DIALECTS[dialect]}" if dialect else "from SymPy"
    report = [*map(paragraph, parts.caption), "", f"Read {source}:"]
    report += [*map(_wrapped, terms.lines(program)), *map(paragraph, remarks), ""]
    if is_pass(results):
        said = [*_holds(judge, results), *diagnosis.float64_loss(judge, program)]
        return Check(True, None, [], "\n".join([*report, *map(paragraph, said)]))
    by_outcome = {x.outcome: x for x in reversed(results)}
    first = (
        by_outcome.get(Outcome.DIFFERS)
        or by_outcome.get(Outcome.UNKNOWN)
        or by_outcome[Outcome.SINGULAR]
    )
    report += map(paragraph, _fails(judge, program, results, first))
    seems_right = first.outcome is Outcome.UNKNOWN and results[0].outcome is Outcome.AGREES
    found = [] if seems_right else list(_repairs(judge, reading, formula, reread))
    for edit, shown, _ in found:
        rounded = "It is right but for a rounded constant. " * (edit.size == ROUNDED)
        report += ["", paragraph(f"{rounded}It holds if {edit.words}:"), *map(_indented, shown)]
    if not found and first.outcome is not Outcome.UNKNOWN:
        cut = judge.screen.spent > _MAX_SCREENING
        report.append(
            "The search for a repair was given up, as each edit takes long to try."
            if cut
            else "No single edit makes it hold."
        )
    case = {name: int(x) if x.is_Integer else float(x) for name, x in first.case.named.items()}
    repairs = [expr for *_, expr in found]
    return Check(
        False, None if first.outcome is Outcome.UNKNOWN else case, repairs, "\n".join(report)
    )


def _holds(judge: Judge, results: list[Result]) -> Iterator[str]:
    agreed = [x for x in results if x.outcome is Outcome.AGREES]
    deep = sum(x.digits == DIGITS for x in agreed)
    counts = f"to {DIGITS} digits in {deep} case{'s' * (deep > 1)}"
    counts += f", and to {ROUGH_DIGITS} in {len(agreed) - deep} more" * (len(agreed) > deep)
    yield f"HOLDS {counts}. That is a test, and no proof."
    if any(cases.by_own_formula(judge.at(x.case.point)) for x in agreed if x.digits == DIGITS):
        yield (
            f"This link has no reference values, so the {DIGITS} digits are those of our own "
            f"formula, and the {ROUGH_DIGITS} those of the kernel."
        )
    values = {name: sorted({x.case.named[name] for x in agreed}) for name in agreed[0].case.named}
    decibels = (f"{10 * float(sympy.log(values[SNR][i], 10)):.0f}" for i in (0, -1))
    listed = [
        f"{k} = {', '.join(f'{float(x):g}' for x in v)}" for k, v in values.items() if k != SNR
    ]
    yield f"Cases: {'; '.join([*listed, 'SNRs from {} to {} dB'.format(*decibels)])}."
    if singular := [x for x in results if x.outcome is Outcome.SINGULAR]:
        places = diagnosis.where(judge, results, Outcome.SINGULAR)
        whole = {x.case.point for x in singular} - {x.case.point for x in agreed}
        places += [f"({cases.spelt(x.case.named)})" for x in singular if x.case.point not in whole]
        yield f"It is singular at {' and at '.join(places)}, where {singular[0].value}."


def _fails(
    judge: Judge, program: terms.Program, results: list[Result], first: Result
) -> Iterator[str]:
    at = cases.spelt(first.case.named)
    if first.outcome is Outcome.UNKNOWN:
        agreed = sum(x.outcome is Outcome.AGREES for x in results)
        some = f", and {agreed} agree{'s' * (agreed == 1)} to {ROUGH_DIGITS} digits or more"
        at += f", for {first.digits} digits,"
        yield f"UNDECIDED: no case fails{some * bool(agreed)}. But at {at} {first.value}."
        return
    if isinstance(first.value, str):
        yield f"FAILS first at {at}: {first.value}; the true value is {mp.nstr(first.true, 10)}."
    else:
        digits = 10 + max(
            0, int(mp.log10(abs(first.true or 1) / abs(first.value - first.true))) - 7
        )
        value, true = (mp.nstr(x, digits) for x in (first.value, first.true))
        yield f"FAILS first at {at}: it gives {value} for {true}."
    if places := diagnosis.where(judge, results, Outcome.AGREES):
        yield f"It holds for {' and '.join(places)}."
    others = list(diagnosis.conventions(judge, program))
    yield from (f"It is right {words}." for words in others)
    if not others and first.outcome is Outcome.DIFFERS:
        yield from diagnosis.closeness(judge, program, results)


def _repairs(
    judge: Judge, reading: Reading, formula: Any, reread: Any
) -> Iterator[tuple[Edit, list[str], sympy.Expr]]:
    """The edits that pass the whole check, each with its lines in the user's notation."""
    quick = not (judge.is_heavy or reading.program.integrates)
    seen, tries = set[sympy.Expr](), _MAX_FALSE_LEADS
    symbols = {SNR: snr} | {x.name: x for x in sorted(judge.parts.parameters, key=str)}
    candidates = edits(reading.program, list(symbols))
    symbols[SNR_DB] = 10 * sympy.log(snr, 10)
    for edit in candidates[:_MAX_EDITS]:
        if judge.screen.spent > _MAX_SCREENING:
            return
        if not judge.may_hold(program := edit.applied(reading.program)):
            continue
        if (expr := to_sympy(program, symbols)) in seen:
            continue
        shown = terms.lines(program)
        for text in edit.spliced(formula, reading.dialect) if reading.dialect else ():
            with suppress(InputError):
                if judge.may_hold(again := reread(text, reading.dialect).program):
                    program, shown = again, _changed_lines(formula, text)
                    break
        if not (Judge(judge.parts, program) if judge.is_heavy else judge).holds(program):
            if not (tries := tries - 1):
                return
            continue
        seen.add(expr)
        yield edit, shown, expr
        if len(seen) == (_MAX_REPAIRS if quick and edit.size != ROUNDED else 1):
            return


def _changed_lines(before: str, after: str) -> list[str]:
    """All of a short text, and of a long one the lines that differ."""
    lines = after.strip().splitlines()
    return lines if len(lines) < 8 else [x for x in lines if x not in before.splitlines()]


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line, 80, initial_indent="    ", subsequent_indent="        ", break_long_words=False
    )


def _indented(line: str) -> str:
    return f"    {line}"
