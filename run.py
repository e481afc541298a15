"""Run a task in a local virtual environment, which is set up first if need be.

python run.py demo         print a closed form and its table
python run.py test         run the tests; further arguments go to pytest
python run.py lint         run ruff and mypy
python run.py notebooks    open the notebooks in JupyterLab
python run.py paper        regenerate docs/paper and docs/atlas.md
python run.py docs         build the manual as a site, in site/
python run.py bench        run the benchmarks; --write updates docs/benchmarks.md
python run.py hsmrc ...    run the hsmrc command, with all of its extras
"""

import os
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / "python")

# Each task: the extras that it needs, and the modules that it runs with their arguments.
TASKS = {
    "demo": (
        "",
        [
            "hsmrc_sym derive --branches 4 --selected 2",
            "hsmrc_sym table --branches 4 --selected 2 --snr-db -10:5:20",
        ],
    ),
    "test": ("test", ["pytest -n auto --maxprocesses 4 --dist worksteal"]),
    "lint": ("test,lint", ["ruff check .", "ruff format --check .", "mypy"]),
    "notebooks": ("notebooks,certify", ["jupyterlab notebooks"]),
    "paper": ("plot", ["derivations --out docs/paper --atlas docs/atlas.md"]),
    "docs": ("docs", ["docs.site"]),
    "bench": ("bench", ["benchmarks"]),
    "hsmrc": ("plot,certify,cluster,explore", ["hsmrc_sym"]),
}


def call(line: list[str], **options: Any) -> None:
    """Run a command to its end. Ctrl-C reaches it too, and it may take its time to shut down."""
    process = subprocess.Popen(line, **options)
    while process.returncode is None:
        with suppress(KeyboardInterrupt):
            process.wait()
    if code := process.returncode:
        raise subprocess.CalledProcessError(code if code > 0 else 128 - code, line)


def set_up(extras: str) -> None:
    """Install the project, unless these extras of this pyproject.toml are there already."""
    wanted = zlib.crc32((ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extras}".encode())
    stamp = VENV / f"installed-{wanted:08x}"
    if stamp.exists():
        return
    print("Setting up .venv ...", file=sys.stderr, flush=True)
    if not any(BIN.glob("pip*")):
        call([sys.executable, "-m", "venv", str(VENV)])
    install = ["install", "--quiet", "--disable-pip-version-check", "--editable"]
    target = f".[{extras}]" if extras else "."
    call([PYTHON, "-m", "pip", *install, target], cwd=ROOT, stdout=sys.stderr)
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        print("hsmrc-sym needs Python 3.11 or later.", file=sys.stderr)
        return 2
    if not arguments or arguments[0] not in TASKS:
        print(__doc__, file=sys.stderr)
        return 0 if arguments[:1] in (["-h"], ["--help"]) else 2
    task, *rest = arguments
    extras, commands = TASKS[task]
    environment = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"}
    folder = None if task == "hsmrc" else ROOT
    try:
        set_up(extras)
        for command in commands:
            line = [PYTHON, "-m", *command.split(), *rest]
            call(line, cwd=folder, env=environment)
            if task == "demo":
                print(flush=True)
    except subprocess.CalledProcessError as error:
        return error.returncode
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
