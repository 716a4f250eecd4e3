"""Steps of splitting in the co-moving frame, cut from its clock's curves so that they are equal in τ + I.

curves[path] has points[path] + 1 rows, each of (τ, I, dI/dτ), which (τⱼ, dτⱼ/dτ) may follow for each axis. Both kernels
fill weights[path], with one entry for each phase, and durations[path], which has one more: the times before, between
and after the phases.
"""

import math

import numpy as np
from numba import uint64

from .compiler import kernel

# The phases of the fourth-order splitting of Omelyan, Mryglod and Folk (Comput. Phys. Commun. 146, 188), from
# the middle of a step. Two of its flows run backward.
_FIRST = 0.1786178958448091 - 0.5
_SECOND = _FIRST - 0.06626458266981849
NODES = (_FIRST, _SECOND, -_SECOND, -_FIRST)
_LAGRANGE_SCALES = tuple(1 / (2 * node * (node**2 - NODES[j ^ 1] ** 2)) for j, node in enumerate(NODES))
_GAUSS = 1 / math.sqrt(12)


@kernel
def second_order(
    curves: np.ndarray, points: np.ndarray, column: int, durations: np.ndarray, weights: np.ndarray, spans: np.ndarray
) -> None:
    """A step's one phase has its whole weight ∫dI, and sits at the weighted mean of the time in `column`.

    The durations are in that time, and so is spans[path], the length of each step.
    """
    steps = weights.shape[1]
    for path in range(len(weights)):
        curve, last = curves[path], points[path]
        k = 1
        total = integral = time = last_phase = 0.0
        length = (curve[last, 0] + curve[last, 1]) / steps
        for n in range(steps):
            end = length * (n + 1) if n < steps - 1 else math.inf  # in τ + I
            first_integral, first_time = integral, time
            moment = 0.0
            while k <= last:
                point = curve[uint64(k)]
                next_total, next_integral, next_time = point[0] + point[1], point[1], point[uint64(column)]
                partly = next_total > end
                if partly:
                    share = max(end - total, 0.0) / (next_total - total)
                    next_total = max(end, total)
                    next_integral = integral + share * (next_integral - integral)
                    next_time = time + share * (next_time - time)
                moment += (next_integral - integral) * ((time - first_time) + (next_time - first_time)) / 2
                total, integral, time = next_total, next_integral, next_time
                if partly:
                    break
                k += 1
            weight = integral - first_integral
            phase = first_time + (moment / weight if weight > 0 else 0.0)
            durations[path, n], weights[path, n], last_phase = phase - last_phase, weight, phase
            spans[path, n] = time - first_time
        durations[path, steps] = curve[last, column] - last_phase


@kernel
def fourth_order(
    curves: np.ndarray, points: np.ndarray, column: int, durations: np.ndarray, weights: np.ndarray
) -> None:
    """A step's four phases have the weights that match the first four moments of dI, or of another `column`.

    dI/dτ is too rough to be sampled at the phases. Between two points of the curve it is taken as the parabola with
    their slopes and the right integral. The durations are in τ.
    """
    steps = weights.shape[1] // 4
    measure, slope = uint64(column), uint64(column + 1)
    for path in range(len(weights)):
        curve, last = curves[path], points[path]
        k, used, tau, last_phase = 1, 0.0, 0.0, 0.0  # `used` is the share of piece k that earlier steps took
        length = (curve[last, 0] + curve[last, 1]) / steps
        for n in range(steps):
            first_tau, m0, m1, m2, m3 = tau, 0.0, 0.0, 0.0, 0.0
            while k <= last:
                before, after = curve[uint64(k - 1)], curve[uint64(k)]
                d_tau, d_integral = after[0] - before[0], after[1] - before[1]
                wanted = length * (n + 1) - before[0] - before[1]
                partly = n < steps - 1 and max(wanted, 0.0) < d_tau + d_integral
                end = max(wanted / (d_tau + d_integral), used) if partly else 1.0
                left, right = d_tau * before[slope], d_tau * after[slope]
                rise = after[measure] - before[measure]
                for node in (0.5 - _GAUSS, 0.5 + _GAUSS):
                    s = used + node * (end - used)
                    mass = left + s * (right - left + (1 - s) * (6 * rise - 3 * (left + right)))
                    mass, x = mass * (end - used) / 2, before[0] - first_tau + s * d_tau
                    m0, m1, m2, m3 = m0 + mass, m1 + mass * x, m2 + mass * x * x, m3 + mass * x * x * x
                tau, used = before[0] + end * d_tau, end if partly else 0.0
                if partly:
                    break
                k += 1
            step = tau - first_tau
            scale = 1 / step if step > 0 else 0.0
            m1, m2, m3 = m1 * scale, m2 * scale * scale, m3 * scale * scale * scale
            m1, m2, m3 = m1 - m0 / 2, m2 - m1 + m0 / 4, m3 - 1.5 * m2 + 0.75 * m1 - m0 / 8  # about the middle
            for j in range(4):
                node, other = NODES[j], NODES[j ^ 1] ** 2
                # Lagrange's polynomial is (x² − other)(x + node), over its value at the node.
                weights[path, 4 * n + j] = (m3 - other * m1 + node * (m2 - other * m0)) * _LAGRANGE_SCALES[j]
                phase = first_tau + step * (0.5 + node)
                durations[path, 4 * n + j], last_phase = phase - last_phase, phase
        durations[path, 4 * steps] = curve[last, 0] - last_phase
