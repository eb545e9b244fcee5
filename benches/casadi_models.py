"""The models of `examples/models` in CasADi, with variables and constraints in the same order.

They are written on whole vectors, which is the fast way to build a model in CasADi.
"""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

# CasADi's matrices, numpy's arrays and plain numbers mix freely in expressions.
Matrix = Any
STEP = 0.1
GRAVITY = 9.81


class Model:
    """A minimisation, with its bounds, limits and start under the names that `nlpsol` takes."""

    def __init__(self) -> None:
        self.objective: Matrix = 0
        self.parts: dict[str, list[Matrix]] = {
            name: [] for name in ("x", "g", "x0", "lbx", "ubx", "lbg", "ubg")
        }

    def var(
        self,
        n: int,
        lower: Matrix = -math.inf,
        upper: Matrix = math.inf,
        start: Matrix = 0,
    ) -> Matrix:
        return self._add("x", ca.SX.sym("x", n), lbx=lower, ubx=upper, x0=start)

    def require(self, rows: Matrix, lower: Matrix = 0, upper: Matrix = 0) -> None:
        self._add("g", rows, lbg=lower, ubg=upper)

    def _add(self, name: str, vector: Matrix, **numbers: Matrix) -> Matrix:
        self.parts[name].append(vector)
        for key, values in numbers.items():
            self.parts[key].append(
                np.broadcast_to(values, vector.numel()).astype(float)
            )
        return vector

    def symbols(self) -> dict[str, Matrix]:
        x, g = (ca.vertcat(*self.parts[name]) for name in "xg")
        return {"x": x, "g": g, "f": self.objective}

    def numbers(self) -> dict[str, Matrix]:
        return {
            key: np.concatenate(part)
            for key, part in self.parts.items()
            if len(key) > 1
        }


def hs071(_: str) -> Model:
    model = Model()
    x = model.var(4, 1, 5, [1, 5, 5, 1])
    model.objective = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    model.require(x[0] * x[1] * x[2] * x[3], 25, math.inf)
    model.require(ca.sumsqr(x), 40, 40)
    return model


def discs(size: str) -> Model:
    model, n = Model(), int(size)
    x = model.var(n)
    wave = 1 + 0.8 * np.sin(np.arange(1, n + 1))
    model.objective = (ca.sumsqr(x - wave) + ca.sumsqr(ca.diff(x))) / 2
    squares = x**2
    model.require(squares[:-1] + squares[1:], -math.inf, 1)
    return model


def mean(values: Matrix) -> Matrix:
    return (values[:-1] + values[1:]) / 2


def rocket(size: str) -> Model:
    model, n = Model(), int(size)
    time = np.arange(n + 1) / n
    h = model.var(n + 1, 1, start=1)
    v = model.var(n + 1, 0, start=time * (1 - time))
    m = model.var(n + 1, 0.6, 1, 1 - 0.4 * time)
    thrust = model.var(n + 1, 0, 3.5, 1.75)
    dt = model.var(1, 0, start=1 / n)
    accel = (thrust - 310 * v**2 * ca.exp(-500 * (h - 1))) / m - 1 / h**2
    model.objective = -h[n]
    model.require(ca.diff(h) - dt * mean(v))
    model.require(ca.diff(v) - dt * mean(accel))
    model.require(ca.diff(m) + dt * (thrust[:-1] + thrust[1:]))
    model.require(ca.vertcat(h[0] - 1, v[0], m[0] - 1, m[n] - 0.6))
    return model


def electrons(size: str) -> Model:
    model, n = Model(), int(size)
    latitude, longitude = np.arcsin((2 * np.arange(n) + 1) / n - 1), 2.4 * np.arange(n)
    x = model.var(n, start=np.cos(latitude) * np.cos(longitude))
    y = model.var(n, start=np.cos(latitude) * np.sin(longitude))
    z = model.var(n, start=np.sin(latitude))
    i, j = (indices.tolist() for indices in np.tril_indices(n, -1))
    squares = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 + (z[i] - z[j]) ** 2
    model.objective = ca.sum1(1 / ca.sqrt(squares))
    model.require(x**2 + y**2 + z**2, 1, 1)
    return model


def plate(size: str) -> Model:
    model, n = Model(), int(size)
    h = 1 / (n + 1)
    bow = np.arange(1, n + 1) * h * (1 - np.arange(1, n + 1) * h)
    wanted = 1 - 2 * np.add.outer(bow, bow).ravel()
    t = model.var(n * n, upper=0.185)
    heat = model.var(n * n, 1.5, 4.5, 3)
    grid = ca.SX.zeros(n + 2, n + 2)
    grid[1:-1, 1:-1] = ca.reshape(t, n, n)
    around = ca.vec(grid[:-2, 1:-1] + grid[2:, 1:-1] + grid[1:-1, :-2] + grid[1:-1, 2:])
    model.objective = ca.sumsqr(t - wanted) + 0.001 * ca.sumsqr(heat)
    model.require(4 * t - around + h**2 * (t**3 - heat))
    return model


def crane(size: str) -> Model:
    model, n, target = Model(), int(size), 3.0
    position, speed, angle, rate = (model.var(n + 1) for _ in range(4))
    push = model.var(n, -2, 2)
    sin, cos = ca.sin(angle), ca.cos(angle)
    model.objective = (
        ca.sumsqr(position[1:] + sin[1:] - target)
        + 0.1 * (ca.sumsqr(speed[1:]) + ca.sumsqr(rate[1:]))
        + 0.05 * ca.sumsqr(push)
    )
    model.require(ca.diff(position) - STEP * mean(speed))
    model.require(ca.diff(speed) - STEP * push)
    model.require(ca.diff(angle) - STEP * mean(rate))
    model.require(ca.diff(rate) + STEP * (GRAVITY * mean(sin) + push * mean(cos)))
    model.require(ca.vertcat(position[0], speed[0], angle[0], rate[0]))
    return model


def read_case(file: str) -> dict[str, Matrix]:
    """The tables of a case in PGLib's form: quadratic costs, and limits on every branch."""
    text = re.sub(r"%.*", "", Path(file).read_text())
    fields = re.findall(r"mpc\.(baseMVA|bus|gen|gencost|branch) = \[?([^\]m]*)", text)
    return {
        name: np.loadtxt(rows.replace(";", "").splitlines(), ndmin=2)
        for name, rows in fields
    }


def power_flow(case: dict[str, Matrix]) -> Model:
    model, base, bus = Model(), case["baseMVA"].item(), case["bus"]
    gen, cost = (case[name][case["gen"][:, 7] > 0] for name in ("gen", "gencost"))
    branch = case["branch"][case["branch"][:, 10] > 0]
    position = {number: at for at, number in enumerate(bus[:, 0])}
    sites, near, far = (
        [position[number] for number in numbers.ravel()]
        for numbers in (gen[:, 0], branch[:, [0, 1]], branch[:, [1, 0]])
    )
    series = 1 / (branch[:, 2] + 1j * branch[:, 3])
    charged = series + 0.5j * branch[:, 4]
    tap = np.where(branch[:, 8] == 0, 1, branch[:, 8]) * np.exp(
        1j * np.radians(branch[:, 9])
    )
    own = np.column_stack([charged / abs(tap) ** 2, charged]).ravel()
    mutual = np.column_stack([-series / tap.conj(), -series / tap]).ravel()
    rating = np.repeat(branch[:, 5], 2) / base

    angle = model.var(len(bus))
    volts = model.var(len(bus), bus[:, 12], bus[:, 11], 1)
    real = model.var(len(gen), gen[:, 9] / base, gen[:, 8] / base)
    reactive = model.var(len(gen), gen[:, 4] / base, gen[:, 3] / base)
    p, q = (model.var(len(near), -rating, rating) for _ in range(2))
    model.objective = ca.sum1(
        real**2 * (cost[:, 4] * base**2) + real * (cost[:, 5] * base) + cost[:, 6]
    )

    def by_bus(buses: list[int], values: Matrix) -> Matrix:
        pattern = ca.Sparsity.triplet(
            len(bus), len(buses), buses, list(range(len(buses)))
        )
        return ca.mtimes(ca.DM(pattern, 1), values)

    squares = volts**2
    demand, shunt = bus[:, 2:4].T / base, bus[:, 4:6].T / base
    model.require(
        by_bus(sites, real) - by_bus(near, p) - squares * shunt[0] - demand[0]
    )
    model.require(
        by_bus(sites, reactive) - by_bus(near, q) + squares * shunt[1] - demand[1]
    )
    spread, both = angle[near] - angle[far], volts[near] * volts[far]
    sin, cos = ca.sin(spread), ca.cos(spread)
    model.require(
        p - squares[near] * own.real - both * (cos * mutual.real + sin * mutual.imag)
    )
    model.require(
        q + squares[near] * own.imag - both * (sin * mutual.real - cos * mutual.imag)
    )
    model.require(p**2 + q**2, -math.inf, rating**2)
    model.require(spread[::2], np.radians(branch[:, 11]), np.radians(branch[:, 12]))
    model.require(angle[np.flatnonzero(bus[:, 1] == 3).tolist()])
    return model


def quadrotor_rates(state: Matrix, thrust: Matrix) -> Matrix:
    mass, arm, (i, j, k), twist = 1.2, 0.17, (0.010, 0.012, 0.020), 0.016
    w, x, y, z, p, q, r = (state[at] for at in range(6, 13))
    a, b, c, d = (thrust[at] for at in range(4))
    lift = (a + b + c + d) / mass
    return ca.vertcat(
        state[3:6],
        (x * z + w * y) * lift * 2,
        (y * z - w * x) * lift * 2,
        (1 - (x * x + y * y) * 2) * lift - GRAVITY,
        (x * p + y * q + z * r) * -0.5,
        (w * p + y * r - z * q) * 0.5,
        (w * q + z * p - x * r) * 0.5,
        (w * r + x * q - y * p) * 0.5,
        ((b - d) * arm + q * r * (j - k)) / i,
        ((c - a) * arm + r * p * (k - i)) / j,
        ((a - b + c - d) * twist + p * q * (i - j)) / k,
    )


def runge_kutta(
    rates: Callable[[Matrix, Matrix], Matrix],
    state: Matrix,
    controls: Matrix,
    step: float,
) -> Matrix:
    first = rates(state, controls)
    second = rates(state + first * (step / 2), controls)
    third = rates(state + second * (step / 2), controls)
    fourth = rates(state + third * step, controls)
    return state + (first + (second + third) * 2 + fourth) * (step / 6)


def quadrotor(size: str) -> Model:
    model, n, step, hover = Model(), int(size), 0.05, 1.2 * GRAVITY / 4
    now = np.eye(13)[6]
    goal = now + np.pad([1, -1, 0.5], (0, 10))
    states = ca.horzsplit(model.var(13 * (n + 1), start=np.tile(now, n + 1)).T, 13)
    thrusts = ca.horzsplit(model.var(4 * n, 0, 2.5 * hover, hover).T, 4)
    model.require(states[0].T, now, now)
    for before, after, row in zip(states, states[1:], thrusts):
        state, thrust, miss = before.T, row.T, after.T - goal
        model.require(after.T - runge_kutta(quadrotor_rates, state, thrust, step))
        model.objective += 10 * ca.sumsqr(miss[:3]) + ca.sumsqr(miss)
        model.objective += 0.1 * ca.sumsqr(thrust - hover)
    return model


def recipe(name: str, size: str) -> Callable[[], Model]:
    """What builds a model. A file is read beforehand."""
    if name == "power_flow":
        case = read_case(size)
        return lambda: power_flow(case)
    recipes: list[Callable[[str], Model]] = [
        hs071,
        discs,
        rocket,
        electrons,
        plate,
        crane,
        quadrotor,
    ]
    chosen = next(make for make in recipes if make.__name__ == name)
    return lambda: chosen(size)
