"""Build site/ from the README, the pages, the notebooks and the docstrings.

Any warning fails the build, such as that of a broken link or of a name with no docstring.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import click
from sphinx.cmd.build import build_main

from . import limits, reference

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def contents(readme: str) -> str:
    """The site's menu has the groups and the order of the README's list of pages."""
    listed, trees = readme.partition("\n## The manual\n")[2], []
    groups = {
        title: re.findall(r"\]\((docs/[\w/-]+)\.md\)", links)
        for title, links in re.findall(r"^\| \*\*(.*?)\*\* \|(.*)$", listed, re.M)
    }
    notebooks = sorted(ROOT.glob("notebooks/*.ipynb"), key=lambda x: int(x.name.partition("_")[0]))
    groups["Notebooks"] = [f"notebooks/{path.stem}" for path in notebooks]
    for title, pages in groups.items():
        trees.append(
            "\n".join(["```{toctree}", ":hidden:", f":caption: {title}", "", *pages, "```"])
        )
    return "\n\n".join([readme, *trees]) + "\n"


def gather(source: Path) -> None:
    """Lay the sources out as the clone has them, so that their links hold."""
    for folder in ("docs", "notebooks"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("site", ".*"))
    (source / "index.md").write_text(contents((ROOT / "README.md").read_text("utf-8")), "utf-8")
    for page in source.rglob("*.md"):
        page.write_text(page.read_text("utf-8").replace("../README.md", "../index.md"), "utf-8")
    for name, text in reference.pages().items():
        (path := source / "docs" / name).parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")


@click.command()
@click.option("--out", type=click.Path(path_type=Path), default=ROOT / "site")
def main(out: Path) -> None:
    """Rewrite the two pages that are made from the code, and build the site."""
    for name, text in (("limits.md", limits.page()), ("interface.md", reference.overview())):
        (ROOT / "docs" / name).write_text(text, "utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        gather(source := Path(scratch, "source"))
        options = ["-q", "-W", "--keep-going", "-c", str(HERE), "-d", f"{scratch}/trees"]
        if code := build_main([*options, str(source), f"{scratch}/site"]):
            sys.exit(code)
        shutil.copytree(f"{scratch}/site", out, dirs_exist_ok=True)
    click.echo(f"Open {out / 'index.html'}")


if __name__ == "__main__":
    main()
