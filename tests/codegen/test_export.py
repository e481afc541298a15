import math
import re
import shutil
import subprocess

import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.codegen import c
from hsmrc_sym.formulas.formula import parts_of
from tests.support import QUANTITIES, bpsk, correlated, error, rician, run_tool, typeset

BIG = hs.Receiver(64, 16)
FORMULAS = [
    *(make(BIG) for make in QUANTITIES.values()),
    *(make(hs.Receiver(4, 2, hs.Nakagami(2))) for make in QUANTITIES.values()),
    hs.capacity(hs.Receiver(1, 1, hs.Nakagami(0.75))),
    hs.mutual_information(rician(3)),
    bpsk(25, 1).series(10),
    hs.bit_error_rate(hs.Receiver(2, 2, transmit=2)),
    hs.outage_probability(hs.Receiver(2, 2, hs.Rician(1)), threshold_db=0),
    hs.outage_probability(hs.Receiver(2, 2, hs.NoFading()), threshold_db=0),
]
INSIDE, OUTSIDE = [-100, -60, -13.7, -4, 0.3, 21, 60, 100], [-100.5, 1e300, math.nan]
POINTS = INSIDE + OUTSIDE


@pytest.fixture(scope="module")
def expected():
    return [[f.reference(snr_db=db, digits=16) for db in INSIDE] for f in FORMULAS]


def in_c(folder):
    calls = ""
    for i, f in enumerate(FORMULAS):
        (folder / f"f{i}.c").write_text(hs.export(f, "c", name=f"f{i}"))
        calls += f"double f{i}(double); for (int k = 0; k < {len(POINTS)}; k++)"
        calls += f' printf("%.17g\\n", f{i}(x[k]));'
    points = ", ".join(map(repr, POINTS)).replace("nan", "NAN")
    (folder / "main.c").write_text(
        "#include <math.h>\n#include <stdio.h>\n"
        f"int main(void) {{ double x[] = {{{points}}}; {calls} }}\n"
    )
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O2"]
    run_tool(
        "gcc", *flags, *(p.name for p in folder.glob("*.c")), "-lm", "-o", "main", folder=folder
    )
    return subprocess.check_output([folder / "main"], text=True).split()


def in_matlab(folder):
    script = f"x = [{', '.join(map(repr, POINTS))}];"
    for i, f in enumerate(FORMULAS):
        (folder / f"f{i}.m").write_text(hs.export(f, "matlab", name=f"f{i}"))
        script += f"y = f{i}([x; x]); fprintf('%.17g\\n', y(2, :));"
        script += f"assert(isempty(f{i}([]))); assert(isnan(f{i}(200)));"
        script += f"assert(f{i}(int8(-4)), y(1, 4), -1e-13);"
    return run_tool("octave", "--no-gui", "--norc", "--eval", script, folder=folder).split()


def in_python(folder):
    values = []
    for f in FORMULAS:
        space = {}
        exec(hs.export(f, "python", name="f"), space)
        assert space["f"]([]).shape == (0,) and isinstance(space["f"](3), float)
        values += space["f"]([POINTS, POINTS])[1].tolist()
    return values


@pytest.mark.parametrize("language", [in_python, in_c, in_matlab])
@pytest.mark.slow
def test_code_runs_and_is_right(tmp_path, expected, language):
    table = np.array(language(tmp_path), float).reshape(len(FORMULAS), -1)
    assert np.isnan(table[:, len(INSIDE) :]).all()
    for f, values, row in zip(FORMULAS, table.tolist(), expected, strict=True):
        limit = 1e-10 if parts_of(f).quantity.limits[1] == 0 else 1e-12
        for value, true in zip(values, row, strict=False):
            assert error(value, true) <= limit if true > 1e-300 else 0 <= value <= 1e-300, f


@pytest.mark.slow
def test_latex_fits_an_ieee_column(tmp_path):
    if not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", "IEEEtran.cls"]).returncode:
        pytest.skip("LaTeX with IEEEtran.cls is not installed")
    formulas = [
        *(make(hs.Receiver(8, 3)) for make in QUANTITIES.values()),
        bpsk(64, 16),
        bpsk(4, 2).series(10),
        hs.capacity(rician(3, 2)),
        hs.outage_probability(rician(3, 2), threshold_db=2.5),
        hs.mutual_information(correlated(3, sympy.S.Half)),
        hs.bit_error_rate(correlated(5, sympy.S.Half)),
    ]
    body = "\n".join(f"Text\n{hs.export(f, 'latex')}" for f in formulas)
    assert r"\beta_j(x) = \sum" in body
    start = r"\documentclass[conference]{IEEEtran}\usepackage{amsmath}\begin{document}"
    typeset(f"{start}\n{body}{bpsk(6, 3).steps._document()}\\end{{document}}", tmp_path)


@pytest.mark.parametrize("language", ["c", "matlab", "python", "latex"])
def test_the_header_states_the_conventions(language):
    head = hs.export(bpsk(8, 3), language)[:600]
    assert all(words in head for words in ("N = 8, L = 3", "real noise", "in bits"))
    assert "1e-12" in head or "exact" in head


@pytest.mark.parametrize(
    ("language", "name"),
    [
        *(
            ("c", x)
            for x in ("", "2x", "a b", "f;g", "é", "int", "exp", "y1", "main", "_f", "printf", 3)
        ),
        *(("matlab", x) for x in ("_f", "end", "cosh", "f" * 64, "f\n")),
        *(("python", x) for x in ("lambda", "np", "range", "a-b")),
        ("latex", "a\nb"),
    ],
)
def test_bad_names(language, name):
    with pytest.raises(hs.InputError, match="name"):
        hs.export(bpsk(2, 1), language, name=name)


def test_no_function_of_the_c_library_is_accepted_as_a_name(tmp_path):
    headers = "complex ctype fenv inttypes locale math setjmp signal stdio stdlib string time"
    text = "".join(f"#include <{name}.h>\n" for name in [*headers.split(), "wchar", "wctype"])
    (tmp_path / "all.c").write_text(text)
    declared = run_tool("gcc", "-std=c11", "-E", "-P", "all.c", folder=tmp_path)
    names = set(re.findall(r"^extern [^(;]*?\b([a-z]\w*) ?\(", declared, re.M)) - {"void"}
    assert {"time", "rand", "div", "qsort"} < names or pytest.skip("the headers are not glibc's")
    assert sorted(name for name in names if not c.reserved(name)) == []
