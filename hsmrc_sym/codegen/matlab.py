"""A vectorised MATLAB function that needs no toolbox and runs in GNU Octave."""

import sympy

from .recipe import LIMIT_DB, Fit, Loop, Quadrature, comment, literals

IDENTIFIER = r"[A-Za-z][A-Za-z0-9_]{0,62}"
_KEYWORDS = """break case catch classdef continue do else elseif end end_try_catch
end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction endif
endmethods endparfor endproperties endspmd endswitch endwhile for function global if otherwise
parfor persistent return spmd switch try until unwind_protect unwind_protect_cleanup while"""


def reserved(name: str) -> bool:
    return name in _KEYWORDS.split()


def body(recipe: Quadrature | Fit) -> str:
    steps = _quadrature(recipe) if isinstance(recipe, Quadrature) else _fit(recipe)
    return f"""\
  if ~isnumeric(snr_db) || ~isreal(snr_db)
    error('snr_db must be real numbers');
  end
  inside = snr_db >= -{LIMIT_DB} & snr_db <= {LIMIT_DB};
  db = reshape(double(snr_db(inside)), [], 1);
{steps}
  result = NaN(size(snr_db));
  result(inside) = min(value, {recipe.ceiling!r});"""


def source(name: str, header: list[str], code: str) -> str:
    return f"function result = {name}(snr_db)\n{comment(header, '%')}\n{code}\nend\n"


def _code(expr: sympy.Expr) -> str:
    return sympy.octave_code(expr, user_functions={"log1p": "log1p"})


def _row(values: list[float] | list[int]) -> str:
    return f"[{literals(values, 6, ' ...')}]"


def _quadrature(recipe: Quadrature) -> str:
    loops = "\n".join(_loop(recipe, loop) for loop in recipe.loops)
    return f"""\
  scales = {_row(recipe.scales)};
  orders = {_row(recipe.orders)};
  linear = 10 .^ (db / 10);
  value = zeros(size(db));
{loops}"""


def _loop(recipe: Quadrature, loop: Loop) -> str:
    half = "\n  weight(1) = weight(1) / 2;" if loop.even else ""
    return f"""\
  factors = {_row(loop.factors)};
  gains = {_row(loop.gains)};
  t = ({loop.nodes[0]}:{loop.nodes[-1]}) * {loop.step!r};
  weight = {loop.step!r} * ({_code(loop.weight)});{half}
  s = {_code(loop.argument)};
  for first = 1:512:numel(db)
    block = first:min(first + 511, numel(db));
    for j = 1:numel(gains)
      z = linear(block) * (gains(j) * s);
      log_m = zeros(size(z));
      for i = 1:numel(scales)
        a = scales(i);
        n = orders(i);
        log_m = log_m + ({_code(recipe.log_factor)});
      end
      means = {"-expm1" if recipe.rising else "exp"}(log_m);
      value(block) = value(block) + factors(j) * (means * weight.');
    end
  end"""


def _fit(recipe: Fit) -> str:
    rows = "\n".join(f"    {literals(row, 6, ' ...')}" for row in recipe.coefficients)
    return f"""\
  edges = {_row(recipe.edges)}.';
  forms = {_row(recipe.forms)}.';
  series = [
{rows}];
  i = ones(size(db));
  for k = 2:numel(forms)
    i = i + (db > edges(k));
  end
  u = (2 * db - (edges(i) + edges(i + 1))) ./ (edges(i + 1) - edges(i));
  b1 = zeros(size(db));
  b2 = b1;
  for k = size(series, 2):-1:2
    b = series(i, k) + (2 * u .* b1 - b2);
    b2 = b1;
    b1 = b;
  end
  value = series(i, 1) + (u .* b1 - b2);
  value(forms(i) > 0) = exp(value(forms(i) > 0));
  value(forms(i) == 2) = {recipe.ceiling!r} - value(forms(i) == 2);"""
