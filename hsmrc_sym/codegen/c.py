"""C99, with libm only."""

import re

from sympy import ccode

from .recipe import LIMIT_DB, Fit, Loop, Quadrature, comment, literals

IDENTIFIER = r"[A-Za-z][A-Za-z0-9_]{0,62}"
_KEYWORDS = """alignas alignof asm auto bool break case char const constexpr continue default do
double else enum extern false float for goto if inline int long main nullptr register restrict
return short signed sizeof static static_assert struct switch thread_local true typedef typeof
union unsigned void volatile while linux unix"""
# The standard library, and what compilers have built in; each also with the suffixes f and l.
_LIBRARY = """
a?(cos|sin|tan)h? atan2 exp(2|10|m1)? log(2|10|1p|b)? ilogb frexp ldexp modf scalb(l?n)? cbrt fabs
hypot pow sqrt erfc? [lt]?gamma ceil floor nearbyint l{0,2}rint l{0,2}round trunc fmod remainder
remquo copysign nan next(after|toward) fdim fmax fmin fma [jy][01n] drem finite significand
signgam sincos fpclassify signbit is(finite|inf|nan|normal|unordered)
is(greater|less)(equal|greater)? (float|double)_t math_errhandling NAN INFINITY HUGE_VAL[FL]?
MAXFLOAT (FP|MATH)_[A-Z_0-9]+ M_(E|PI.*|[12]_.*|L(N|OG)[0-9].*|SQRT.*) c(abs|arg|imag|real|proj)
conj c(a?(cos|sin|tan)h?|exp|log|pow|sqrt) (l{0,2}|imax)abs abort exit free (m|c|re)alloc alloca
r?index v?(f|s|sn)?(print|scan)f f?put(s|c|char) fwrite mem(cpy|move|set|cmp|chr) b(copy|zero|cmp)
ffs str(n?(cpy|cat|cmp|dup|len|casecmp)|r?chr|str|c?spn|pbrk|ftime) tow?(lower|upper) fork
exec[lv][pe]? isw?(alnum|alpha|ascii|blank|cntrl|digit|graph|lower|print|punct|space|upper|xdigit)
time clock difftime mktime (asc|c|gm|local)time timespec_get(res)? timegm s?rand s?random
(l{0,2}|imax)div qsort bsearch system getenv at(_quick_)?exit quick_exit aligned_alloc ato(f|i|l|ll)
assert errno (str|wcs)to(d|f|ld|u?ll?|[iu]max|k) (str|wcs)(coll|xfrm|error) signal raise
(set|long)jmp setlocale
localeconv remove rename tmp(file|nam) f(close|flush|open|reopen|read|seek|tell|eof|error|wide)
f[gs]etpos setv?buf f?get(s|w?c|w?char|ws) f?put(wc|wchar|ws) ungetw?c rewind clearerr perror
std(in|out|err) v?[fs]?w(print|scan)f btowc wctob mb(r?len|r?towc|sr?towcs|sinit|rtoc(8|16|32))
wc(r?tomb|sr?tombs|type|trans) c(8|16|32)rtomb iswctype towctrans wmem(cpy|move|set|cmp|chr)
wcs(n?(cpy|cat|cmp)|len|r?chr|str|c?spn|pbrk|ftime) fe(clear|raise|test|hold)except offsetof
fe[gs]et(exceptflag|round|env) feupdateenv va_(arg|copy|end|start) (thrd|mtx|cnd|tss|atomic)_[a-z_]+
call_once complex imaginary I NULL EOF FILE (size|ptrdiff|wchar|time|clock|l{0,2}div)_t
"""


def reserved(name: str) -> bool:
    library = f"({'|'.join(_LIBRARY.split())})[fl]?"
    return name in _KEYWORDS.split() or bool(re.fullmatch(library, name))


def body(recipe: Quadrature | Fit) -> str:
    steps = _quadrature(recipe) if isinstance(recipe, Quadrature) else _fit(recipe)
    return f"""\
    if (!(snr_db >= -{LIMIT_DB}.0 && snr_db <= {LIMIT_DB}.0))
        return NAN;
{steps}
    return fmin(value, {recipe.ceiling!r});"""


def source(name: str, header: list[str], code: str) -> str:
    signature = f"double {name}(double snr_db)"
    top = f"{comment(header, '//')}\n#include <math.h>\n\n{signature};"
    return f"{top}\n\n{signature}\n{{\n{code}\n}}\n"


def _array(name: str, values: list[float], indent: int) -> str:
    pad = " " * indent
    return f"{pad}static const double {name}[] = {{\n{pad}    {literals(values, indent + 4)}}};"


def _quadrature(recipe: Quadrature) -> str:
    loops = "\n".join(_loop(recipe, loop) for loop in recipe.loops)
    return f"""\
{_array("scale", recipe.scales, 4)}
{_array("order", recipe.orders, 4)}
    const double snr = pow(10.0, snr_db / 10.0);
    double value = 0.0;
{loops}"""


def _loop(recipe: Quadrature, loop: Loop) -> str:
    half = "(k == 0 ? 0.5 : 1.0) * " if loop.even else ""
    return f"""\
    for (int k = {loop.nodes[0]}; k <= {loop.nodes[-1]}; k++) {{
{_array("factor", loop.factors, 8)}
{_array("gain", loop.gains, 8)}
        const double t = k * {loop.step!r};
        const double weight = {half}{loop.step!r} * ({ccode(loop.weight)});
        const double s = {ccode(loop.argument)};
        for (int j = 0; j < {len(loop.gains)}; j++) {{
            const double z = gain[j] * s * snr;
            double log_m = 0.0;
            for (int i = 0; i < {len(recipe.scales)}; i++) {{
                const double a = scale[i], n = order[i];
                log_m += {ccode(recipe.log_factor)};
            }}
            value += factor[j] * weight * {"-expm1" if recipe.rising else "exp"}(log_m);
        }}
    }}"""


def _fit(recipe: Fit) -> str:
    rows = ",\n".join(f"        {{{literals(row, 9)}}}" for row in recipe.coefficients)
    size = len(recipe.coefficients[0])
    return f"""\
{_array("edge", recipe.edges, 4)}
    static const int form[] = {{
        {literals(recipe.forms, 8)}}};
    static const double series[][{size}] = {{
{rows}}};
    int i = 0;
    while (snr_db > edge[i + 1])
        i++;
    const double u = (2.0 * snr_db - (edge[i] + edge[i + 1])) / (edge[i + 1] - edge[i]);
    double b1 = 0.0, b2 = 0.0;
    for (int k = {size - 1}; k > 0; k--) {{
        const double b = series[i][k] + (2.0 * u * b1 - b2);
        b2 = b1;
        b1 = b;
    }}
    const double y = series[i][0] + (u * b1 - b2);
    const double value = form[i] == 0 ? y : form[i] == 1 ? exp(y) : {recipe.ceiling!r} - exp(y);"""
