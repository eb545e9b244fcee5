"""The controllers of `examples/models/closed_loops.rs` in CasADi, stage by stage as Fatrop needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np
from casadi_models import GRAVITY, STEP, Matrix, quadrotor_rates, runge_kutta


@dataclass
class Stage:
    """What one step of a plan does, from a state and its controls."""

    after: Matrix
    cost: Matrix
    # Further equalities.
    rows: Matrix


@dataclass
class Controller:
    stages: int
    states: int
    params: int
    lower: list[float]
    upper: list[float]
    # From the state, the controls, the next state and the params.
    stage: Callable[[Matrix, Matrix, Matrix, Matrix], Stage]
    # The states and the controls of a plan of ours, with a row for each stage.
    unpack: Callable[[Matrix], tuple[Matrix, Matrix]]


def by_stages(stages: int, states: int) -> Callable[[Matrix], tuple[Matrix, Matrix]]:
    split = (stages + 1) * states
    return lambda x: (x[:split].reshape(-1, states), x[split:].reshape(stages, -1))


def cart_pole() -> Controller:
    cart, tip, length = 1.0, 0.2, 0.6

    def rates(state: Matrix, force: Matrix) -> Matrix:
        sin, cos = ca.sin(state[1]), ca.cos(state[1])
        push = force + sin * (state[3] ** 2 * length + cos * GRAVITY) * tip
        acceleration = push / (sin * sin * tip + cart)
        turn = (acceleration * cos + sin * GRAVITY) / -length
        return ca.vertcat(state[2:], acceleration, turn)

    def stage(state: Matrix, force: Matrix, to: Matrix, _: Matrix) -> Stage:
        cost = to[0] ** 2 + 10 * (1 + ca.cos(to[1])) + 0.1 * ca.sumsqr(to[2:])
        after = runge_kutta(rates, state, force, 0.05)
        return Stage(after, cost + 0.01 * force**2, ca.SX(0, 1))

    return Controller(40, 4, 4, [-10], [10], stage, by_stages(40, 4))


def quadrotor() -> Controller:
    hover = 1.2 * GRAVITY / 4
    goal = np.eye(13)[6] + np.pad([1, -1, 0.5], (0, 10))

    def stage(state: Matrix, thrust: Matrix, to: Matrix, _: Matrix) -> Stage:
        miss = to - goal
        cost = 10 * ca.sumsqr(miss[:3]) + ca.sumsqr(miss)
        after = runge_kutta(quadrotor_rates, state, thrust, 0.05)
        return Stage(after, cost + 0.1 * ca.sumsqr(thrust - hover), ca.SX(0, 1))

    return Controller(20, 13, 13, [0] * 4, [2.5 * hover] * 4, stage, by_stages(20, 13))


def crane_cost(to: Matrix, push: Matrix, params: Matrix) -> Matrix:
    miss = to[0] + ca.sin(to[2]) - params[4]
    return miss**2 + 0.1 * (to[1] ** 2 + to[3] ** 2) + 0.05 * push**2


def crane_step(state: Matrix, push: Matrix, angle: Matrix, rate: Matrix) -> Matrix:
    """The trapezoidal rule, given the next angle and its rate."""
    speed = state[1] + STEP * push
    sines, cosines = (f(state[2]) + f(angle) for f in (ca.sin, ca.cos))
    return ca.vertcat(
        state[0] + STEP * (state[1] + speed) / 2,
        speed,
        state[2] + STEP * (state[3] + rate) / 2,
        state[3] - STEP / 2 * (GRAVITY * sines + push * cosines),
    )


def crane_plan(x: Matrix) -> tuple[Matrix, Matrix]:
    return x[:124].reshape(4, -1).T, x[124:].reshape(-1, 1)


def crane() -> Controller:
    def stage(state: Matrix, push: Matrix, to: Matrix, params: Matrix) -> Stage:
        after = crane_step(state, push, to[2], to[3])
        return Stage(after, crane_cost(to, push, params), ca.SX(0, 1))

    return Controller(30, 4, 5, [-2], [2], stage, crane_plan)


def explicit_crane() -> Controller:
    """Fatrop takes only explicit steps, so the next rate is a second control with an equality."""

    def stage(state: Matrix, controls: Matrix, to: Matrix, params: Matrix) -> Stage:
        push, rate = controls[0], controls[1]
        after = crane_step(state, push, state[2] + STEP * (state[3] + rate) / 2, rate)
        cost = crane_cost(to, push, params)
        return Stage(ca.vertcat(after[:3], rate), cost, rate - after[3])

    def unpack(x: Matrix) -> tuple[Matrix, Matrix]:
        states, pushes = crane_plan(x)
        return states, np.column_stack([pushes, states[1:, 3]])

    return Controller(30, 4, 5, [-2, -math.inf], [2, math.inf], stage, unpack)
