import pytest
from hsmrc_sym.compare.reader import read_curve

import hsmrc_sym as hs

ROWS = "-10,0.125\n0,0.5\n2.5,0.75\n"
CLEAN = "snr_db,value\n" + ROWS
FILES = {
    "bare": ROWS,
    "bom": CLEAN.encode("utf-8-sig"),
    "bom without header": ROWS.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-be"),
    "code page": ("Débit à 20 °C\n" + CLEAN.replace("-10", "–10")).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": ROWS.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": ROWS.replace(",", " ").replace(".", ","),
    "digitiser": "-10; 0,125\n0; 0,5\n2,5; 0,75",
    "quoted": '"SNR (dB)","MI"\n"−10","0,125"\n"0","0,5"\n"2,5","0,75"\n',
    "save -ascii": "  -1.0000000e+01   1.2500000e-01\n   0.0e+00   5.0e-01\n   2.5 7.5E-1\n",
    "savetxt": "# value snr\n0.125 -1e1\n0.5 0\n0.75 2.5\n",
    "pandas": ",SNR_DB,Value\n0,-10,0.125\n1,0,0.5\n2,2.5,0.75\n",
    "pandas with tabs": "\tsnr\tmi\n0\t-10\t0.125\n1\t0\t0.5\n2\t2.5\t0.75\n",
    "pandas printed": "   snr   mi\n0  -10  0.125\n1  0  0.5\n2  2.5  0.75\n",
    "pandas unnamed": ",0,1\n0,-10,0.125\n1,0,0.5\n2,2.5,0.75\n",
    "pandas unnamed without index": "0,1\n" + ROWS,
    "title": "Run 3, N = 8\n\n% made today\nsnr,mi\ndB,bits\n"
    "-10,0.125 # noisy\n,\n0,0.5,\n2.5,0.75\n\n",
    "title without header": "Results for N = 8 and L = 3\n" + ROWS.replace(",", " "),
    "settings above": "branches,8\nselected,3\n" + CLEAN,
    "header of several words": "SNR (dB)   Mutual information\n" + ROWS.replace(",", "   "),
    "swapped": "BER,Eb/N0\n0.125,-10\n0.5,0\n0.75,2.5\n",
    "rows": "-10,0,2.5\n0.125,0.5,0.75\n",
    "labelled rows": "Title\nvalue;0,125;0,5;0,75\nSNR;-10;0;2,5\n",
    "empty first column": ",snr,value\n,-10,0.125\n,0,0.5\n,2.5,0.75\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "curve"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        curve = read_curve(path, **options)
        return curve.snr_db.tolist(), curve.values.tolist()

    return read


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_every_form_gives_the_same_curve(read, content):
    assert read(content) == ([-10, 0, 2.5], [0.125, 0.5, 0.75])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.5", "0.5x"), "line 3: '0.5x'"),
        (CLEAN.replace("0.125", "oops"), "line 2"),
        (CLEAN.replace("-10,0.125", "n/a,n/a"), "line 2"),
        (ROWS.replace("0.125", "oops"), "line 1"),
        (ROWS.replace("-10", "-1O"), "line 1"),
        (ROWS.replace("0.125", ""), "line 1"),
        (CLEAN.replace("0.75", "NaN"), "line 4"),
        (CLEAN.replace("\n0,", "\n#N/A,"), "line 3"),
        (CLEAN.replace("0.5", "#DIV/0!"), "line 3"),
        (CLEAN.replace("0.5", "0,5"), "line 3"),
        (CLEAN.replace("0.5", "1_0"), "line 3"),
        (CLEAN + "total\n", "line 5"),
        ("1\t0.5\n1,000\t0.7\n2\t0.6\n", "line 2"),
        ("-10,0,2.5\n0.125,x,0.75\n", "line 2"),
        ("-10,0,2.5\n0.125,0.75\n", "line"),
        ("0,1,2\n1,3,4\n2,5,6\n", "ambiguous"),
        ("snr,theory,simulation\n0,1,2\n1,3,4\n", "ambiguous"),
        ("", "no line"),
        (b"PK\x03\x04\x00\x00" + bytes(range(256)), "not text"),
    ],
)
def test_nothing_is_dropped_or_guessed(read, content, message):
    with pytest.raises(hs.InputError, match=message):
        read(content)


def test_options_choose_columns(read):
    content = "snr,theory,simulation\n0,1,2\n5,3,4\n"
    assert read(content, value_column="Simulation") == ([0, 5], [2, 4])
    assert read(content, snr_column="2", value_column="1") == ([1, 3], [0, 5])
    with pytest.raises(hs.InputError, match="one of snr, theory"):
        read(content, value_column="mi")


def test_a_bad_cell_far_down(read):
    with pytest.raises(hs.InputError, match="line 3001"):
        read(ROWS * 1000 + "1,?\n")


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(100 * 10**6 + 1)
    with pytest.raises(hs.InputError, match="100 MB"):
        read_curve(tmp_path / "big")
