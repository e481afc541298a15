"""No quantity, fading model or node can be added without the shared tests reaching it."""

import inspect

import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.fading.gaussian import GaussianGains
from hsmrc_sym.fading.kappa_mu import Noncentral
from hsmrc_sym.fading.model import Fading
from hsmrc_sym.formulas import catalogue
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.quantities.quantity import Quantity
from hsmrc_sym.tree.node import Node
from tests.support import ALL_QUANTITIES, EVERY_NODE
from tests.sweep.cases import MODELS


def descendants(kind):
    return {kind}.union(*map(descendants, kind.__subclasses__()))


def nodes_of(node):
    parts = [x for x in vars(node).values() if isinstance(x, Node)]
    return {type(node)}.union(*map(nodes_of, parts + [x for x, _ in node.children]))


def covered(kinds):
    return {parent for kind in kinds for parent in kind.__mro__}


def test_every_quantity_is_in_the_shared_list():
    formulas = [make(hs.Receiver(1)) for make in ALL_QUANTITIES.values()]
    # A cut series is an approximation of the first, and has tests of its own.
    listed = (type(parts_of(f).quantity) for f in [*formulas, formulas[0].series()])
    assert descendants(Quantity) - covered(listed) == set()


def test_every_function_that_makes_a_formula_is_too(monkeypatch):
    makers = {name for name in hs.__all__ if inspect.getmodule(getattr(hs, name)) is catalogue}
    assert len(makers) >= 10
    for name in sorted(makers):
        monkeypatch.setattr(hs, name, lambda *_, name=name, **__: makers.discard(name))
    for make in ALL_QUANTITIES.values():
        make(hs.Receiver(1))
    assert not makers


def test_every_model_is_in_the_sweep():
    assert descendants(Fading) - {Fading, GaussianGains, Noncentral} == set(MODELS)


def test_every_node_is_in_a_shared_link():
    found = set().union(*(nodes_of(rx._distribution) for rx in EVERY_NODE))
    public = {kind for kind in descendants(Node) if not kind.__name__.startswith("_")}
    assert public - covered(found) == set()


@pytest.mark.parametrize("rx", EVERY_NODE, ids=lambda rx: type(rx._distribution).__name__)
def test_every_node_gives_the_transform_that_its_moments_and_draws_do(rx):
    f = hs.bit_error_rate(rx, "dpsk")
    if parts_of(f).parameters:
        value = f.expr.subs({hs.symbols.N: 3, hs.symbols.snr: sympy.Rational(1, 4)})
        assert value == hs.bit_error_rate(hs.Receiver(3, 2), "dpsk").expr.subs(
            hs.symbols.snr, sympy.Rational(1, 4)
        )
        return
    kernel = parts_of(f).has_kernel
    value, spread = (f(snr=0.25), 0) if kernel else hs.estimate(f, snr=0.25, samples=5000)
    if kernel:
        slope = (0.5 - f(snr=1e-7)) * 2e7
        assert slope == pytest.approx(float(rx.mean().subs(hs.symbols.snr, 1)), rel=1e-5)
    if not isinstance(rx, hs.Channel):
        simulated = hs.simulate(f, snr=0.25, samples=20_000)
        assert abs(simulated.value - value) < 4.5 * (simulated.standard_error + spread)
