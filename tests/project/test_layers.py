import ast

from tests.support import ROOT

# The order of the table in docs/architecture.md.
ORDER = """symbols base numerics special symbolic densities piecewise fading tree patterns receivers
routes modulation metrics quantities reference kernels printing formulas analysis codegen plots
tables reading comparison checking explorer cli"""
STAGES = ORDER.split()


def test_imports_point_one_way():
    backwards = []
    for path in (ROOT / "hsmrc_sym").glob("*/*.py"):
        allowed = STAGES[: STAGES.index(path.parent.name)]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            outward = isinstance(node, ast.ImportFrom) and node.level == 2 and node.module
            if outward and node.module.split(".")[0] not in allowed:
                backwards.append((path.name, node.module))
    assert backwards == []
