import io
import pickle
import zipfile

import numpy as np
import pytest
import scipy.io

import hsmrc_sym as hs
from hsmrc_sym.reading.columns import Wanted
from hsmrc_sym.reading.reader import Source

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
    "boxed": "+-----+-----+\n| SNR [dB] | bit error rate |\n+-----+-----+\n"
    "| -10 | 0.125 |\n| 0 | 0.5 |\n| 2.5 | 0.75 |\n+-----+-----+\n",
    "commented with units": "# Es/N0 | FRA | BER\n# (dB) | |\n# ---|---|---\n"
    "-10 | 7 | 0.125\n0 | 8 | 0.5\n2.5 | 9 | 0.75\n",
    "counts alone": "snr_db,errors,trials\n-10,1,8\n0,10,20\n2.5,300,400\n",
}
SNR, VALUES = np.array([-10, 0, 2.5]), np.array([0.125, 0.5, 0.75])


def saved(save, *plain, **named):
    save(stream := io.BytesIO(), *plain, **named)
    return stream.getvalue()


FILES |= {
    "npy columns": saved(np.save, np.c_[SNR, VALUES]),
    "npy rows": saved(np.save, np.array([SNR, VALUES], "float32")),
    "npy records": saved(np.save, np.rec.fromarrays([VALUES, SNR], names="ber,snr_db")),
    "npz": saved(np.savez_compressed, ber=VALUES, snr_db=SNR, seed=7),
    "mat": saved(scipy.io.savemat, {"BER": VALUES, "SNRdB": SNR[:, None], "N": 4}),
    "mat struct": saved(scipy.io.savemat, {"r": {"ber": VALUES, "snr": SNR}}, do_compression=True),
    "mat version 4": saved(scipy.io.savemat, {"ber": VALUES, "snr": SNR}, format="4"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **columns):
        path = tmp_path / "curve.mat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        curve = Source(path, Wanted(**columns)).curve()
        return curve.snr.tolist(), curve.values.tolist()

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
        (CLEAN.replace("0.75", "inf"), "line 4"),
        (CLEAN.replace("2.5", "NaN"), "line 4"),
        (CLEAN.replace("\n0,", "\n#N/A,"), "line 3"),
        (CLEAN.replace("0.5", "#DIV/0!"), "line 3"),
        (CLEAN.replace("0.5", "0,5"), "line 3"),
        (CLEAN.replace("0.5", "1_0"), "line 3"),
        (CLEAN + "total\n", "line 5"),
        ("1\t0.5\n1,000\t0.7\n2\t0.6\n", "line 2"),
        ("-10,0,2.5\n0.125,x,0.75\n", "line 2"),
        ("-10,0,2.5\n0.125,0.75\n", "line"),
        ("0,1,2\n1,3,4\n2,5,6\n", "ambiguous"),
        ("snr,first,second\n0,1,2\n1,3,4\n", "ambiguous"),
        ("", "no line"),
        (b"PK\x03\x04\x00\x00" + bytes(range(256)), "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0" + bytes(range(256)), "not text"),
        (FILES["npy columns"][:-9], "damaged"),
        (FILES["mat"][:200], "damaged"),
        (b"MATLAB 7.3 MAT-file" + bytes(500), "-v7"),
        (saved(np.save, VALUES), "--snr-db or --ebn0-db"),
        (saved(np.save, VALUES * 1j), "real numbers"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "bytes",
)
def test_nothing_is_dropped_or_guessed(read, content, message):
    with pytest.raises(hs.InputError, match=message):
        read(content)


def test_options_choose_columns(read):
    content = "snr,theory,simulation\n0,1,2\n5,3,4\n"
    assert read(content, value="Simulation") == ([0, 5], [2, 4])
    assert read(content, snr="2", value="1") == ([1, 3], [0, 5])
    with pytest.raises(hs.InputError, match="one of snr, theory"):
        read(content, value="mi")


def test_a_bad_cell_far_down(read):
    with pytest.raises(hs.InputError, match="line 3001"):
        read(ROWS * 1000 + "1,?\n")


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(100 * 10**6 + 1)
    with pytest.raises(hs.InputError, match="100 MB"):
        Source(tmp_path / "big", Wanted())


def test_the_limit_holds_for_the_unpacked_data(read):
    zeros = np.zeros(13 * 10**6)
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    for content in (
        saved(np.savez_compressed, ber=zeros),
        saved(scipy.io.savemat, {"ber": zeros}, do_compression=True),
        saved(np.lib.format.write_array_header_1_0, claim),
    ):
        assert len(content) < 10**6
        with pytest.raises(hs.InputError, match="100 MB"):
            read(content)


def test_nothing_is_unpickled(read, tmp_path):
    class Touch:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    objects = np.array([Touch(), Touch()])
    for content in (saved(np.save, objects), saved(np.savez, ber=objects), pickle.dumps(objects)):
        with pytest.raises(hs.InputError):
            read(content)
    assert not (tmp_path / "touched").exists()
    np.load(io.BytesIO(saved(np.save, objects)), allow_pickle=True)
    assert (tmp_path / "touched").exists()


def test_a_spreadsheet_is_no_npz(read):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(hs.InputError, match="not text"):
        read(stream.getvalue())


@pytest.mark.parametrize("gap", ["", "NaN", "nan", "NA"])
def test_a_missing_value_is_skipped_with_its_line(tmp_path, gap):
    (tmp_path / "c").write_text(CLEAN.replace("0.5", gap))
    curve = Source(tmp_path / "c", Wanted()).curve()
    assert curve.snr.tolist() == [-10, 2.5] and curve.remarks[0].endswith("line 3")
