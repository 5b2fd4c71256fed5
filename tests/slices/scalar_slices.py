"""An independent method of slices: one surface, thin strips, plain loops and a general root finder.

It shares nothing with the package but the `Slope` that it reads, and works in the section's own coordinates,
with every external force kept as (x, y, force in x, force in y).
"""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, fsolve


def _level(line, x):
    return float(np.interp(x, line[:, 0], line[:, 1]))


def _water_on(slope, start, end):
    """Standing water presses on a piece of ground, which is walked from left to right."""
    forces = []
    if slope.water_table is not None and math.dist(start, end) > 1e-6:
        steps = 200 if start[0] == end[0] else 1
        for share in (np.arange(steps) + 0.5) / steps:
            x, y = start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
            pressure = slope.unit_weight_of_water * max(_level(slope.water_table, x) - y, 0) / steps
            forces.append((x, y, pressure * (end[1] - start[1]), -pressure * (end[0] - start[0])))
    return forces


def strips(slope, water, surface, count=300):
    """Cut the mass above a result's surface, which must slide to the left, into strips."""
    crack = surface[-1, 1] - surface[-2, 1] if surface[-1, 0] == surface[-2, 0] else 0
    surface = surface[:-1] if crack else surface
    inner = [x for x in slope.ground[:, 0] if surface[0, 0] < x < surface[-1, 0]]
    sides = np.unique([*np.linspace(surface[0, 0], surface[-1, 0], count + 1), *surface[:, 0], *inner])
    cut, last = [], tuple(surface[0])
    for left, right in pairwise(sides):
        if right - left < 1e-7:
            continue
        x, width = (left + right) / 2, right - left
        y, top = _level(surface, x), _level(slope.ground, x)
        forces, soil = [], None
        for layer, below in zip(slope.layers, [*slope.layers[1:], None], strict=True):
            bottom = y if below is None else min(max(_level(below.top, x), y), top)
            if top > bottom + 1e-9:
                soil, weight = layer.soil, layer.soil.unit_weight * (top - bottom) * width
                forces.append((x, (top + bottom) / 2, -slope.kh * weight, -weight))
            top = bottom
        forces += [(x, 0, 0, -float(load.pressure_at(x)) * width) for load in slope.loads]
        start, end = (left, _level(slope.ground, left + 1e-9)), (right, _level(slope.ground, right - 1e-9))
        forces += _water_on(slope, (left, last[1]), start) + _water_on(slope, start, end)
        last, angle = end, math.atan2(_level(surface, right) - _level(surface, left), width)
        stress = float(slope.suction_stress(x, y + 1e-7, water))
        intercept = (soil.cohesion - stress * soil.tan_friction) * width / math.cos(angle)
        cut.append((left, right, y, angle, intercept, soil.tan_friction, forces))
    if crack and slope.crack:
        depth = slope.crack.water_depth
        cut[-1][-1].append((0, surface[-1, 1] + depth / 3, -slope.unit_weight_of_water * depth**2 / 2, 0))
    return cut


def _unbalanced(cut, factor, shape, pivot, *, sides=True):
    """Return E left over at the entry, and the moment of all external forces about the pivot."""
    thrust = moment = 0.0
    for left, right, y, angle, intercept, friction, forces in cut:
        sin, cos = math.sin(angle), math.cos(angle)
        push, lift = sum(force[2] for force in forces), sum(force[3] for force in forces)
        if sides:
            # The two balances of force, solved for N and the next E by Cramer's rule.
            a, b = friction / factor * cos - sin, friction / factor * sin + cos
            p = -push - thrust - intercept / factor * cos
            q = -lift - shape(left) * thrust - intercept / factor * sin
            normal = (q - p * shape(right)) / (b - a * shape(right))
            thrust = a * normal - p
        else:
            normal = push * sin - lift * cos
        shear = (intercept + normal * friction) / factor
        base = ((left + right) / 2, y, shear * cos - normal * sin, shear * sin + normal * cos)
        moment += sum((x - pivot[0]) * up - (z - pivot[1]) * on for x, z, on, up in [*forces, base])
    return thrust, moment


def factor_of_safety(method, cut, centre=(0, 0), guess=1.5, scale=0.3):
    """Return F by one of the five methods."""
    if method in ("ordinary", "bishop", "janbu"):
        which, sides = int(method != "janbu"), method != "ordinary"
        return brentq(
            lambda f: _unbalanced(cut, f, lambda x: 0, centre, sides=sides)[which], 0.7 * guess, 1.5 * guess
        )
    start, end = cut[0][0], cut[-1][1]

    def unbalanced(unknowns):
        def shape(x):
            return unknowns[1] * (
                1 if method == "spencer" else math.sin(math.pi * (x - start) / (end - start))
            )

        return _unbalanced(cut, unknowns[0], shape, (start, cut[0][2]))

    root, _, status, message = fsolve(unbalanced, [guess, scale], full_output=True)
    assert status == 1, message
    return root[0]
