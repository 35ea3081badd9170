"""Designs the vertical differences in the top rows under a free surface. It needs numpy and scipy.

    python3 bench/design-closures.py | clang-format --style=file:custom-ops/.clang-format > custom-ops/engine/closures.h

Each of the four differences is D = Q / H, where H weighs the rows, and Q is the usual stencil outside its top left
corner. Strains are taken with D and forces with -D'H / H, which conserves energy whatever the corner is. The corners
are exact for low polynomials. What freedom is left goes to the speed and the shape of Rayleigh waves and to a
fluid's reflections, on flat and sloping ground, under the condition that the surface adds no mode above those of the grid.
"""

from math import prod

import numpy as np
from scipy import linalg, optimize

ROWS = 6
NODES, HALVES = 0, 1
# As (result, operand): the two staggered differences, and the two that stay on their own rows.
KINDS = [(NODES, HALVES), (HALVES, NODES), (NODES, NODES), (HALVES, HALVES)]
UNKNOWNS = 2 * ROWS + len(KINDS) * ROWS * ROWS


def taylor(radius: int, distance: float, derivative: bool = True) -> float:
    """The usual weight of a value at a whole or half distance, in a difference or an interpolation."""
    places = np.arange(1, radius + 1) - distance % 1
    if abs(distance) not in places:
        return 0.0
    midpoint = 0.5 * prod(p * p / (p * p - distance**2) for p in places if p != abs(distance))
    return midpoint / distance if derivative else midpoint


class Grid:
    """A column of rows, whose operators are made from any number of sets of unknowns at once."""

    def __init__(self, radius: int, size: int):
        self.radius, self.size = radius, size
        self.depths = [np.arange(size) + half / 2 for half in (NODES, HALVES)]
        self.usual = np.array(
            [[[taylor(radius, b - a) for b in self.depths[j]] for a in self.depths[i]] for i, j in KINDS]
        )

    def unpack(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights = np.ones((len(unknowns), 2, self.size))
        weights[..., :ROWS] = unknowns[:, : 2 * ROWS].reshape(-1, 2, ROWS)
        q = np.repeat(self.usual[None], len(unknowns), 0)
        q[..., :ROWS, :ROWS] = unknowns[:, 2 * ROWS :].reshape(-1, len(KINDS), ROWS, ROWS)
        return weights, q

    def errors(self, unknowns: np.ndarray, kind: int, function, derivative, of_force: bool) -> np.ndarray:
        weights, q = self.unpack(unknowns)
        result, operand = KINDS[kind][:: -1 if of_force else 1]
        matrix = -q[:, kind].swapaxes(1, 2) if of_force else q[:, kind]
        return (matrix @ function(self.depths[operand]) - weights[:, result] * derivative(self.depths[result]))[
            :, :ROWS
        ]

    def horizontal(self, wavenumber: float, slope: float) -> tuple[np.ndarray, float]:
        """The difference along the rows, and the factor of the vertical one that is taken from it."""
        halves = np.arange(self.radius) + 0.5
        along = 2j * sum(taylor(self.radius, m) * np.sin(wavenumber * m) for m in halves)
        return along * np.eye(self.size), slope * 2 * sum(
            taylor(self.radius, m, False) * np.cos(wavenumber * m) for m in halves
        )

    def reflection(self, unknowns: np.ndarray, wavenumber: float, incidence: float, slope: float) -> np.ndarray:
        """The error in the gradient of the pressure, as (z, x), where a plane wave in a fluid meets the surface."""
        weights, q = self.unpack(unknowns)
        cos, sin = 1 / np.hypot(1, slope), slope / np.hypot(1, slope)
        k, normal = wavenumber * np.sin(incidence), wavenumber * np.cos(incidence)
        wave = lambda z, shape: np.exp(1j * k * sin * z) * shape(normal * cos * z) / normal
        along, cross = self.horizontal(k / cos, slope)
        force = lambda kind: -q[:, kind].swapaxes(1, 2) / weights[:, KINDS[kind][1], :, None]
        gradient = np.concatenate([force(0), along - cross * force(2)], 1)
        mass = np.concatenate([weights[:, HALVES], weights[:, NODES]], 1)[..., None]
        helmholtz = gradient.conj().swapaxes(1, 2) @ (mass * gradient) - wavenumber**2 * weights[
            :, NODES, :, None
        ] * np.eye(self.size)
        # The top rows' error leaves them as a wave that goes down.
        errors = np.eye(self.size, dtype=complex)[:, 1:ROWS]
        errors[ROWS:, -1] = np.exp(1j * (k * sin + normal * cos) * np.arange(1, self.size - ROWS + 1))
        exact = wave(self.depths[NODES], np.sin)[:, None]
        pressure = exact - errors @ np.linalg.solve(helmholtz[:, 1:ROWS] @ errors, helmholtz[:, 1:ROWS] @ exact)
        parts = [(self.depths[HALVES], sin, cos), (self.depths[NODES], cos, -sin)]
        return (gradient @ pressure)[..., 0] - np.hstack(
            [1j * k * a * wave(z, np.sin) + normal * b * wave(z, np.cos) for z, a, b in parts]
        )

    def strains(self, unknowns: np.ndarray, wavenumber: float, modulus: float, slope: float | None) -> tuple:
        """The operators from (vz, vx) to the strains zz, xx and xz. No slope is no ground."""
        weights, q = self.unpack(unknowns)
        down = [q[:, kind] / weights[:, result, :, None] for kind, (result, _) in enumerate(KINDS)]
        along, cross = self.horizontal(wavenumber, slope or 0)
        none = np.zeros_like(down[0])
        zz = np.concatenate([down[0], none], 2)
        xx = np.concatenate([none, along - cross * down[2]], 2)
        xz = np.concatenate([along - cross * down[3], down[1]], 2)
        if slope is None:  # The engine then holds the normal traction at zero.
            zz = zz.astype(complex)
            zz[:, 0] = -(modulus - 2) / modulus * xx[:, 0]
        return zz, xx, xz

    def pencil(self, unknowns: np.ndarray, wavenumber: float, modulus: float, slope: float | None) -> tuple:
        """The stiffness and the masses of (vz, vx), where the shear modulus and the density are 1."""
        weights, (zz, xx, xz) = self.unpack(unknowns)[0], self.strains(unknowns, wavenumber, modulus, slope)
        energy = lambda a, b, rows: a.conj().swapaxes(1, 2) @ (weights[:, rows, :, None] * b)
        stiffness = energy(zz, modulus * zz + (modulus - 2) * xx, NODES) + energy(
            xx, modulus * xx + (modulus - 2) * zz, NODES
        )
        return stiffness + energy(xz, xz, HALVES), np.concatenate([weights[:, HALVES], weights[:, NODES]], 1)


def rayleigh(grid: Grid, wavenumber: float, modulus: float, slope: float) -> tuple:
    """The exact wave's squared frequency, and with unit energy its (vz, vx) and its dilatation down a column."""
    square = optimize.brentq(lambda s: (2 - s) ** 2 - 4 * np.sqrt((1 - s) * (1 - s / modulus)), 0.5, 1)
    p, s = np.sqrt(1 - square / modulus), np.sqrt(1 - square)
    cos, sin = 1 / np.hypot(1, slope), slope / np.hypot(1, slope)
    k = wavenumber * cos

    def motion(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fast, slow = np.exp(-k * p * cos * z), np.exp(-k * s * cos * z)
        along, down = 1j * (fast - 2 * p * s / (2 - square) * slow), p * (2 / (2 - square) * slow - fast)
        phase = np.exp(1j * k * sin * z)
        return phase * (sin * along + cos * down), phase * (cos * along - sin * down)

    step = 0.01 / k
    energy = step * sum(np.sum(np.abs(part) ** 2) for part in motion(step * (np.arange(5000) + 0.5)))
    shape = np.concatenate([motion(grid.depths[HALVES])[0], motion(grid.depths[NODES])[1]])
    dilatation = -k * square / modulus * np.exp(k * (1j * sin - p * cos) * grid.depths[NODES])
    return square * k * k, shape / np.sqrt(energy), dilatation / np.sqrt(energy)


def sine(k: float, phase: float) -> tuple:
    """A function of depth, and its derivative."""
    return lambda z: np.sin(k * z + phase), lambda z: k * np.cos(k * z + phase)


def affine(function) -> tuple[np.ndarray, np.ndarray]:
    values = function(np.vstack([np.zeros(UNKNOWNS), np.eye(UNKNOWNS)]))
    return (values[1:] - values[0]).T, -values[0]


def design(radius: int, sloped: bool) -> np.ndarray:
    """The unknowns for a ground, or for a flat surface, which has no use for the last two differences."""
    top = Grid(radius, ROWS + 2 * radius)

    def exactness(unknowns: np.ndarray) -> np.ndarray:
        error = lambda kind, n, of_force: top.errors(
            unknowns, kind, lambda z: z**n, lambda z: n * z ** max(n - 1, 0), of_force
        )
        polynomials = [
            error(kind, n, of_force)
            for kind in range(4)
            for of_force in (False, True)
            for n in range(of_force, 3 - kind // 2)
        ]
        # On a slope the traction is a sum of two stresses, whose terms on the surface must cancel.
        cancelling = [error(0, 0, True) - error(3, 0, True), error(1, 0, True) - error(2, 0, True)]
        return np.hstack(polynomials + sloped * cancelling)

    def plainness(unknowns: np.ndarray) -> np.ndarray:
        """Small for weights near 1, for short stencils, and for small errors in body waves."""
        weights, q = top.unpack(unknowns)
        far = [
            q[:, kind] * np.maximum(np.abs(top.depths[i][:, None] - top.depths[j]) - radius, 0)
            for kind, (i, j) in enumerate(KINDS)
        ]
        terms = [
            0.09 * (weights[..., 1:ROWS] - 1),
            0.03 * np.stack(far, 1)[..., :ROWS, :ROWS],
            0.002 * (q - top.usual)[..., :ROWS, :ROWS],
        ]
        for kind in range(4):
            for k in (0.35, 0.7):
                for phase, of_force in ((0, False), (np.pi / 2, False), (0, True)):
                    terms.append(
                        (0.03 if kind < 2 else 0.02) / k * top.errors(unknowns, kind, *sine(k, phase), of_force)
                    )
        return np.hstack([term.reshape(len(unknowns), -1) for term in terms])

    exact, exact_values = affine(exactness)
    base, free = linalg.lstsq(exact, exact_values, 1e-10)[0], linalg.null_space(exact, 1e-10)
    plain, plain_values = affine(plainness)
    # Higher orders are used with fewer cells in a wavelength.
    finest = {2: 20, 3: 18, 4: 16}[radius]
    waves = [
        (Grid(radius, int(3 * cells)), 2 * np.pi / cells * np.hypot(1, slope or 0), modulus, slope, weight)
        for cells, weight in ((0.8 * finest, 2), (0.5 * finest, 0.8))
        for modulus in (2.25, 16)
        for slope in ((0, 0.35, 0.65) if sloped else (None,))
    ]
    column = Grid(radius, 30)
    steepest = 2 * sum(abs(taylor(radius, m + 0.5)) for m in range(radius))
    # No mode of the surface may be faster than the grid's own. It would shorten the step, and one above the shear
    # waves would run backwards, which a PML amplifies. The first has a modulus that leaves only shear.
    level = 0 if sloped else None
    ceilings = [(0, 0.01, 0, 0.999 * steepest**2), (0, 100, level, 99.9 * steepest**2)]
    ceilings += [(np.pi, modulus, level, 2 * modulus * steepest**2) for modulus in (2.25, 100)]
    ceilings += sloped * [(k, 100, 1, 100 * 3 * steepest**2) for k in (0.1, 1.6)]
    nudge = 1e-6
    # What points on the surface and under it read of (vz, vx): the cubic through the nearest rows.
    cubic = lambda rows, z: [prod((z - b) / (a - b) for b in rows[:4] if b != a) * (a in rows[:4]) for a in rows]
    taps = np.stack([np.array([cubic(rows, 0), *(0.5 * np.eye(top.size))]) for rows in top.depths[::-1]])
    taps = np.stack([np.hstack([taps[0], 0 * taps[0]]), np.hstack([0 * taps[1], taps[1]])])

    def ringing(unknowns: np.ndarray) -> np.ndarray:
        """How much more than their share of any vertical mode the top rows hold. Such a resonance may run backwards."""
        weights, q = column.unpack(unknowns)
        excesses = []
        for kind, first in ((0, 1), (1, 0)):
            result, operand = KINDS[kind]
            scaled = (q[:, kind] / np.sqrt(weights[:, result, :, None] * weights[:, None, operand]))[:, first:]
            modes = np.linalg.eigh(scaled.swapaxes(1, 2) @ scaled)[1]
            excesses.append(np.maximum((modes[:, :4] ** 2).sum(1) * column.size / 4 - 1.6, 0))
        return 0.03 * np.hstack(excesses)

    def fluid(unknowns: np.ndarray) -> np.ndarray:
        seen = taps[:, :5].reshape(-1, 2 * top.size).T
        errors = [
            top.reflection(unknowns, 2 * np.pi / (0.6 * finest), angle, slope) @ seen
            for angle, slope in [(0.3, 0), (1.3, 0)] + sloped * [(0.3, 0.6), (1.3, 0.6), (-1.3, 0.6)]
        ]
        return 0.4 * np.hstack([part(error) for error in errors for part in (np.real, np.imag)])

    def solve(grid: Grid, unknowns: np.ndarray, *wave: float) -> tuple:
        """The modes, and a function for how each unknown changes (stiffness - value * mass) times a mode."""
        stiffness, mass = (part[0] for part in grid.pencil(unknowns[None], *wave))
        values, modes = linalg.eigh(stiffness, np.diag(mass))
        near = np.r_[: top.size, grid.size : grid.size + top.size]
        changes = [
            (part[1:] - part[0]) / nudge for part in top.pencil(unknowns + nudge * np.vstack([0 * base, free.T]), *wave)
        ]
        return (
            values,
            modes[near],
            near,
            changes,
            lambda n: changes[0] @ modes[near, n] - values[n] * changes[1] * modes[near, n],
        )

    def evaluate(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        unknowns = base + free @ point
        nudged = unknowns + nudge * np.vstack([0 * base, free.T])
        terms = [(plain @ unknowns - plain_values, plain @ free)]
        for grid, wavenumber, modulus, slope, weight in waves:
            values, modes, near, changes, change = solve(grid, unknowns, wavenumber, modulus, slope)
            value, shape, dilatation = rayleigh(grid, wavenumber, modulus, slope or 0)
            mode, shape = modes[:, 0], shape[near]
            # The error in phase after two of the longer wavelengths.
            phase = weight * finest * np.sqrt(value) / value
            terms.append(([phase * (values[0] - value)], [phase * (change(0) @ mode.conj()).real]))
            moved = change(0) @ modes[:, 1:].conj() / (values[0] - values[1:]) @ modes[:, 1:].T
            moved -= 0.5 * (changes[1] @ np.abs(mode) ** 2)[:, None] * mode
            overlap = shape.conj() @ mode
            moved -= 1j * (moved @ shape.conj() / overlap).imag[:, None] * mode
            turn, seen = abs(overlap) / overlap, taps.reshape(-1, len(near)) / np.linalg.norm(taps[:, 0] @ shape)
            # Explosions and hydrophones meet the dilatation, whose operator changes too.
            swelling = sum(top.strains(nudged, wavenumber, modulus, slope)[:2])[:, :4]
            swollen = swelling[0] @ moved.T + ((swelling[1:] - swelling[0]) @ mode).T / nudge
            share = 0.2 / abs(dilatation[0])
            error = np.hstack([seen @ (turn * mode - shape), share * (turn * swelling[0] @ mode - dilatation[:4])])
            slopes = turn * np.vstack([seen @ moved.T, share * swollen])
            terms += [(weight * part(error), weight * part(slopes)) for part in (np.real, np.imag)]
        for found in (ringing(nudged), fluid(nudged)):
            terms.append((found[0], (found[1:] - found[0]).T / nudge))
        for *wave, limit in ceilings:
            values, modes, _, _, change = solve(column, unknowns, *wave)
            excess = max(values[-1] / limit - 1, 0)
            terms.append(([3 * excess], [3 * (excess > 0) / limit * (change(-1) @ modes[:, -1].conj()).real]))
        return np.hstack([term[0] for term in terms]), np.vstack([term[1] for term in terms])

    # Levenberg and Marquardt's method, from the plainest corners that are exact.
    point, damping = linalg.lstsq(plain @ free, plain_values - plain @ base)[0], 1e-3
    residual, jacobian = evaluate(point)
    for _ in range(50):
        trial = point - linalg.solve(jacobian.T @ jacobian + damping * np.eye(len(point)), jacobian.T @ residual)
        found = evaluate(trial)
        if np.linalg.norm(found[0]) < np.linalg.norm(residual):
            point, (residual, jacobian), damping = trial, found, damping / 3
        else:
            damping *= 5
    return base + free @ point


def braces(values: np.ndarray) -> str:
    return "{" + ", ".join(braces(v) if np.ndim(v) else f"{v:.9f}" for v in values) + "}"


if __name__ == "__main__":
    print('// Written by bench/design-closures.py.\n#pragma once\n\n#include "core/top-rows.h"\n\nnamespace wave {\n')
    print(
        "// Those of a flat surface by radius, from 2, and then those of a ground.\ninline constexpr Closure kClosures[] = {"
    )
    for sloped in (False, True):
        for radius in (2, 3, 4):
            weights, corners = np.split(design(radius, sloped), [2 * ROWS])
            print(
                "{",
                braces(weights.reshape(2, ROWS)),
                ",",
                braces(corners.reshape(-1, ROWS, ROWS)[: 2 + 2 * sloped]),
                "},",
            )
    print("};\n\n}  // namespace wave")
