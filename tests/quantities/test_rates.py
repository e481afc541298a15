import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

import hsmrc_sym as hs
from tests.support import error

MRC, DB = hs.Receiver(3), np.array([-100.0, -20, 0, 30, 100])
SNR = 10 ** (DB / 10)


def test_the_outage_of_a_rate():
    found = hs.outage_probability(MRC, rate=2)(snr_db=DB)
    assert found == pytest.approx(special.gammainc(3, 3 / SNR), rel=1e-11, abs=0)


def test_a_modulation_is_out_below_the_snr_that_carries_the_rate():
    # 16-QAM carries 3.1639431880507 bits at 10 dB.
    found = hs.outage_probability(MRC, rate=3.1639431880507, modulation="16qam")(snr_db=DB)
    assert found == pytest.approx(special.gammainc(3, 10 / SNR), rel=1e-10, abs=0)


@pytest.mark.parametrize("probability", [1e-30, 0.01, 0.999])
def test_outage_capacity(probability):
    expected = np.log1p(stats.gamma(3).ppf(probability) * SNR)
    f = hs.outage_capacity(MRC, probability=probability, unit="nats")
    assert f(snr_db=DB) == pytest.approx(expected, rel=1e-12, abs=0)
    assert error(f.reference(snr_db=0), expected[2]) < 1e-13


@pytest.mark.parametrize("length", [10, 10**5])
@pytest.mark.parametrize("snr", [0.3, 1e8])
def test_block_errors(length, snr):
    def integrand(x):
        gap = (math.log1p(x) - math.log(2)) * math.sqrt(length * (1 + x) ** 2 / (x * (2 + x)))
        return special.ndtr(-gap) * x**2 * math.exp(-x / snr) / (2 * snr**3)

    edges = pairwise([0, 0.5, 0.9, 0.98, 1, 1.02, 1.1, 2, 10, 200])
    expected = sum(integrate.quad(integrand, a, b, epsabs=0, epsrel=1e-12)[0] for a, b in edges)
    assert error(hs.block_error_rate(MRC, rate=1, blocklength=length)(snr=snr), expected) < 1e-10


RATES = [
    "--quantity outage --rate 1.5",
    "--quantity outage --rate 1.5 --modulation 4pam",
    "--quantity outage_capacity --probability 0.1",
    "--quantity bler --rate 1 --blocklength 50",
    "--quantity bicm --modulation 16qam",
]


@pytest.mark.parametrize("options", RATES)
def test_required_table_and_export_agree(hsmrc, options):
    line = f"-N 3 {options}"
    db = float(hsmrc(f"required {line} -L 3 --target 0.3").out.splitlines()[-1].split()[2])
    row = hsmrc(f"table {line} --snr-db {db} --simulate 2e4").out.splitlines()[-1]
    value, simulated, spread = map(float, row.split()[3:])
    assert abs(value - 0.3) < 1e-6 and abs(simulated - 0.3) < 4 * spread < 0.1
    exec(hsmrc(f"export {line} --language python --name f").out, space := {})
    assert abs(space["f"](db) - value) < 1e-9


@pytest.mark.parametrize("options", RATES[1:3])
def test_verify(hsmrc, options):
    assert hsmrc(f"verify -N 3 -L 2 {options}").code == 0


@pytest.mark.parametrize(
    "command",
    ["table", "table --format csv", "derive", "required --target 0.1", "export --language c"],
)
def test_the_approximation_is_named_wherever_it_is_shown(hsmrc, command):
    out = hsmrc(f"{command} -N 1 --quantity bler --rate 1 --blocklength 50").out
    assert "normal" in out and "approximation" in out


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hs.outage_probability(MRC, rate=4, modulation="16qam"), "below the 4 bits"),
        (lambda: hs.outage_probability(MRC, rate=1, threshold_db=0), "exactly one"),
        (lambda: hs.outage_probability(MRC, threshold=1, modulation="qpsk"), "goes with rate"),
        (lambda: hs.outage_capacity(MRC, probability=1), "probability"),
        (lambda: hs.block_error_rate(MRC, rate=1, blocklength=9), "blocklength"),
        (lambda: hs.block_error_rate(MRC, rate=0, blocklength=90), "rate"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(hs.InputError, match=message):
        make()
