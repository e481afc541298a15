"""The paper's (32) and (33) in LaTeX, with the definitions that they rest on."""

DEFINITIONS = r"""
where
\begin{align}
T_m\left(\bar\gamma\right)&=\frac{1}{2}\left(1+\sqrt{1+\frac{2m}{\bar\gamma}}\right),\\
A_{1,2}&=\prod_{i=2}^{N_{\rm{r}}-1}\left(\frac{i+1}{i-1}\right),\\
A_{1,1}&=-N_{\rm{r}}\left(N_{\rm{r}}-1\right)\sum_{i=2}^{N_{\rm{r}}-1}\frac{1}{i-1},\\
A_{n,1}&=\left(\frac{2}{1-n}\right)^2\left(\prod_{i=2}^{n-1}\frac{i+1}{i-n}\right)
\left(\prod_{i=n+1}^{N_{\rm{r}}-1}\frac{i+1}{i-n}\right)\quad\left(n>1\right).
\end{align}
"""
_WEAKER = r"2\bar\gamma /(n+1)"
_ROOT = rf"\sum_{{n=1}}^{{N_{{\rm{{r}}}}-1}}A_{{n,1}}\sqrt{{\frac{{{_WEAKER}}}{{2+{_WEAKER}}}}}"
_FRONT = r"\sqrt{\frac{\bar\gamma}{2+\bar\gamma}}\frac{3+\bar\gamma}{2+\bar\gamma}"
_T = r"T_2\left(2\bar\gamma\right)"


def _alternating(below):
    return rf"\sum_{{k=0}}^{{+\infty}}\frac{{\left(-1\right)^k}}{{{below}}}"


def _fast(at):
    below = rf"\prod_{{i=0}}^{{k}}\left[{at}+i\right]"
    return rf"\sum_{{k=0}}^{{+\infty}}\frac{{2^{{-\left(k+1\right)}}k!}}{{{below}}}"


def _equation(*rows):
    body = "\\\\\n&+".join(rows)
    return rf"\begin{{equation}}\begin{{split}}\bar{{C}}&={body}.\end{{split}}\end{{equation}}"


EQUATION_32 = DEFINITIONS.join(
    [
        _equation(
            r"A_{1,2}\left(\frac{1}{4+2\bar\gamma}"
            + _alternating(rf"\left[k+{_T}\right]^2")
            + r"\right)",
            r"A_{1,2}\left(" + _FRONT + _alternating(f"k+{_T}") + r"\right)",
            _ROOT + r"\left[" + _alternating(rf"k+T_1\left({_WEAKER}\right)") + r"\right]",
        ),
        "",
    ]
)
EQUATION_33 = DEFINITIONS.join(
    [
        _equation(
            r"A_{1,2}\left(\frac{1}{4+2\bar\gamma}\underbrace{"
            + _fast(_T)
            + rf"\sum_{{i=0}}^{{k}}\frac{{1}}{{{_T}+i}}}}_{{\Xi_1}}+{_FRONT}{_fast(_T)}\right)",
            _ROOT + r"\left(" + _fast(rf"T_2\left({_WEAKER}\right)") + r"\right)",
        ),
        "",
    ]
)
