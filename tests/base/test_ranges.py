import pytest

import hsmrc_sym as hs
from hsmrc_sym.base.ranges import Grid


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0:0.1:0.3", "0 0.1 0.2 0.3"),
        ("3:-2:-2", "3 1 -1"),
        ("1:3, −5,1e1", "1 2 3 -5 10"),
        ("-.5:.5", "-0.5 0.5"),
        ("2:2", "2"),
    ],
)
def test_exact_decimal_steps(text, expected):
    assert list(Grid("x", text)) == expected.split()


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1:0",
        "0:0:1",
        "0:-1:5",
        "0:inf",
        "nan",
        "1:2:3:4",
        "1,,2",
        "2**3",
        "0:1e-7:1",
        "0:1e-99:1e99",
    ],
)
def test_empty_endless_and_malformed(text):
    with pytest.raises(hs.InputError, match="snr"):
        Grid("snr", text)
