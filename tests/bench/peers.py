"""SciPy's side of each benchmark. Each function returns seconds, and some also an error."""

import time
import timeit

import numpy as np
import scipy.sparse as sparse
from scipy.integrate import solve_ivp

BONDS_X = [6.5894, 0.9473, 1.0566, 0.8683, 1.1407, 0.6668, 2.4174, 1.6610, 1.1568]
BONDS_Y = [0.4470, 4.8558, 1.5865, 2.3896, 0.2833, 0.5679, 3.6355, 0.8628, 4.5025]


def best(function, number, repeat=5):
    return min(timeit.repeat(function, number=number, repeat=repeat)) / number


def lsoda_burst(n=80001, duration=1e-6, goal=2e-5):
    """One burst, by default of the paper's size, at the loosest tolerance that gives a* within `goal`."""
    spacing = 1e-7
    x = (np.arange(n) - n // 2) * spacing
    bonds = (1.1 + np.sin(2 * np.pi * (np.arange(n - 1) + 0.5) / 100)) / spacing**2
    source = np.diff(bonds * np.diff(x**2 / 2))
    band = np.array([np.r_[0, bonds[1:-1]], -bonds[:-1] - bonds[1:], np.r_[bonds[1:-1], 0]], order="F")
    padded = np.zeros(n)
    healed = 0 if duration >= 1e-6 else duration / 2  # A short burst must leave its healing out.

    def rate(_, deviation):
        padded[1:-1] = deviation
        return source + np.diff(bonds * np.diff(padded))

    def run(rtol):
        settings = {"rtol": rtol, "atol": rtol * duration, "lband": 1, "uband": 1, "jac": lambda *_: band}
        ends = solve_ivp(rate, (0, duration), np.zeros(n - 2), "LSODA", t_eval=[healed, duration], **settings).y
        tooth = np.diff(ends[n // 2 - 501 : n // 2 + 500])
        return abs((tooth[1:] + tooth[:-1]).mean() / 2 / (duration - healed) / np.sqrt(0.21) - 1)

    for rtol in 10.0 ** -np.arange(2, 9):
        if (error := run(rtol)) <= goal:
            break
    return best(lambda: run(rtol), 1, 3), error


def plane_operators(weights):
    """For each axis, the matrices that give every point its neighbour ahead and behind, with the bonds to them.

    `weights(r)` is the matrix that interpolates 16 patches at the offset r. Points are in the order (J, j, I, i).
    """
    spacing = 2 * np.pi / 480
    step = sparse.kron(sparse.eye(16), sparse.eye(3, k=1)) + sparse.kron(weights(0.1), sparse.eye(3, k=-2))
    operators = []
    for axis, bonds in [(1, BONDS_X), (0, BONDS_Y)]:
        ahead = sparse.kron(sparse.eye(48), step) if axis else sparse.kron(step, sparse.eye(48))
        field = np.tile(np.reshape(bonds, (3, 3)), (16, 16)) / spacing**2
        operators += [(ahead.tocsr(), field.ravel()), (ahead.T.tocsr(), np.roll(field, 1, axis).ravel())]
    return operators


def plane_matrix(weights):
    return sum(sparse.diags(bonds) @ (move - sparse.eye(48 * 48)) for move, bonds in plane_operators(weights)).tocsc()


def spectral_weights(offset):
    symbol = np.exp(2j * np.pi * np.fft.fftfreq(16) * offset)
    return np.fft.ifft(symbol[:, None] * np.fft.fft(np.eye(16), axis=0), axis=0).real


def plane_points():
    x = (np.arange(16)[:, None] * 30 + np.arange(-1, 2)).ravel() * 2 * np.pi / 480
    return np.meshgrid(x, x)


def bdf_trajectory():
    matrix = plane_matrix(spectral_weights)
    x, y = plane_points()
    random = np.random.default_rng(0)
    u = sum(
        random.uniform(-1, 1) * np.sin(kx * x + random.uniform(0, 7)) * np.sin(ky * y + random.uniform(0, 7))
        for kx, ky in random.integers(1, 6, (10, 2))
    )
    start = time.perf_counter()
    times = np.linspace(0, 1, 101)
    solve_ivp(lambda _, v: matrix @ v, (0, 1), u.ravel(), "BDF", times, jac=matrix, rtol=1e-6, atol=1e-8)
    return time.perf_counter() - start


def bdf_nonlinear(goal):
    """The 2D case with k(u) = 1 + u^2 at order 4, at the loosest tolerance whose patch means are within `goal`."""
    nodes = np.arange(-2, 3)

    def weights(offset):
        row = [np.prod([(offset - j) / (m - j) for j in nodes if j != m]) for m in nodes]
        return sum(w * np.roll(np.eye(16), m, axis=1) for m, w in zip(nodes, row, strict=True))

    moves = plane_operators(weights)
    x, y = plane_points()
    first = (np.sin(x) * np.cos(2 * y) + 0.5 * np.cos(x + y)).ravel()

    def integral(u):
        return u + u**3 / 3

    def rate(_, u):
        return sum(bonds * (integral(move @ u) - integral(u)) for move, bonds in moves)

    def jacobian(_, u):
        parts = (sparse.diags(b * (1 + (m @ u) ** 2)) @ m - sparse.diags(b * (1 + u**2)) for m, b in moves)
        return sum(parts).tocsc()

    def run(rtol):
        start = time.perf_counter()
        end = solve_ivp(rate, (0, 0.5), first, "BDF", [0.5], jac=jacobian, rtol=rtol, atol=rtol / 10).y
        return time.perf_counter() - start, end.reshape(16, 3, 16, 3).mean((1, 3))

    truth = run(1e-9)[1]
    for rtol in 10.0 ** -np.arange(3, 8.5, 0.5):
        seconds, means = run(rtol)
        if (error := abs(means - truth).max() / abs(truth).max()) <= goal:
            break
    return seconds, error
