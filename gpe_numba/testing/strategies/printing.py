"""Hermite coefficients as a formula."""

import numpy as np

MOST_TERMS = 4


def formula(vector: np.ndarray) -> str:
    """Such as `e_10 (K=11)` or `0.98 e_(0,0) - 0.196i e_(2,0) (K=4)`. A long sum shows its largest terms."""
    sizes = abs(vector).ravel()
    present = np.flatnonzero(sizes)
    largest = np.sort(present[np.argsort(-sizes[present], kind="stable")[:MOST_TERMS]])
    terms = [_term(complex(vector.flat[place]), np.unravel_index(place, vector.shape)) for place in largest]
    if len(present) > MOST_TERMS:
        terms.append(f"... {len(present)} modes in all")
    return f"{' + '.join(terms).replace('+ -', '- ') or 0} (K={len(vector)})"


def _term(coefficient: complex, index: tuple[np.intp, ...]) -> str:
    mode = f"e_{index[0]}" if len(index) == 1 else f"e_({','.join(map(str, index))})"
    negligible = 1e-12 * abs(coefficient)
    if abs(coefficient.imag) < negligible:
        factor = f"{coefficient.real:.3g} "
    elif abs(coefficient.real) < negligible:
        factor = f"{coefficient.imag:.3g}i "
    else:
        factor = f"({coefficient.real:.3g}{coefficient.imag:+.3g}i) "
    return {"1 ": "", "-1 ": "-"}.get(factor, factor) + mode
