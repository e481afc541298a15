"""Twenty wrong formulas, written one by one as from memory, and not from the list of edits."""

import pytest

import hsmrc_sym as hs
from derivations.atlas import formula

MU = r",\quad \mu = \sqrt{\frac{\bar\gamma}{1+\bar\gamma}}"
HURRIED = [
    ("-N 1 --quantity ber", "1 - sqrt(snr/(1 + snr))/2"),
    ("-N 1 --fading none --quantity ber", "0.5*erfc(sqrt(2*snr))"),
    ("-N 1 --fading none --quantity ber", "qfunc(sqrt(snr))"),
    ("-N N --quantity outage", "1 - exp(-t/snr)*Sum((t/snr)^k/factorial(k), (k, 0, N))"),
    ("-N N --quantity outage", "x = t./snr; gammainc(N, x)"),
    ("-N N --quantity outage", "1 - exp(-t/snr)*Sum((t/snr)^k, (k, 0, N - 1))"),
    ("-N N -L 1 --quantity outage", "1 - exp(-t/snr)^N"),
    (
        "-N N --quantity ber",
        r"\left(\frac{1-\mu}{2}\right)^N\sum_{k=0}^{N-1}\binom{N+k}{k}\left(\frac{1+\mu}{2}\right)^k"
        + MU,
    ),
    (
        "-N N --quantity ber",
        r"\left(\frac{1-\mu}{2}\right)^N\sum_{k=0}^{N-1}\binom{N-1+k}{k}\left(\frac{1-\mu}{2}\right)^k"
        + MU,
    ),
    (
        "-N N -L 1 --quantity ber --modulation dpsk",
        "N/2*Sum(binomial(N-1, k)/(1 + k + snr), (k, 0, N-1))",
    ),
    (
        "-N N -L 1 --quantity capacity --unit nats",
        "Sum((-1)^k*binomial(N, k)*exp(k/snr)*expint(1, k/snr), (k, 1, N))",
    ),
    ("-N 1 --quantity capacity", "np.exp(-1/snr)*special.exp1(1/snr)/np.log(2)"),
    (
        "-N N --nakagami m --quantity ber --modulation dpsk",
        r"\frac{1}{2}\left(\frac{m}{m+\bar\gamma}\right)^{m}",
    ),
    ("-N N --nakagami m --quantity outage", "special.gammainc(m*N, t/snr)"),
    ("-N 1 --rician K --quantity outage", "1 - marcumq(sqrt(2*K), sqrt(2*K*t./snr))"),
    (
        "-N 1 --rician K --quantity ber --modulation dpsk",
        r"\frac{1+K}{2(1+K+\bar\gamma)}\exp\left(\frac{K\bar\gamma}{1+K+\bar\gamma}\right)",
    ),
    ("-N 1 --fading none --quantity ser --modulation Mpam", "2*(M - 1)/M*Q(sqrt(3*snr/(M^2 - 1)))"),
    (
        "-N 1 --fading none --quantity ser --modulation Mpsk",
        r"\frac{1}{\pi}\int_0^{(M-1)\pi/M}\exp\left(-\frac{\bar\gamma\sin(\pi/M)}{\sin^2\theta}\right)d\theta",
    ),
    ("-N 2 --combining egc --quantity ber", "0.5*(1 - sqrt(1 - 1/(1 + snr)))"),
    (
        "-N N -L L --quantity ber --modulation dpsk",
        "(1 + snr)^(-L)*Product(1/(1 + snr*L/n), (n, L, N))/2",
    ),
]


@pytest.mark.slow
def test_none_passes_and_most_are_repaired():
    found = [hs.check(formula(options), text) for options, text in HURRIED]
    assert len(found) == 20 and all(x.counterexample for x in found)
    assert sum(bool(x.repairs) for x in found) >= 15
