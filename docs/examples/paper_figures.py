"""The two result figures of the paper by Reascos, Diotallevi and Benito, with ħ = ω = 1.

    anharmonic.png   H = N + α N² + (z/2) σz + g (a + a†) σx: levels, their error, and χ(n)
    floquet.png      H = N + (z/2) σz + g cos(Ωt) (a + a†) σx: χ_F(Ω)

Writes both to the folder given as argument, or to the current one. Prints where χ(n) has its
maximum and its zero, and its limit. Needs Matplotlib.
"""

import argparse
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

from rewrite import boson, effective, high_frequency, pauli

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Greek letters.

z, alpha, g, Omega = sp.symbols("z alpha g Omega", positive=True)
t = sp.Symbol("t", real=True)
a = boson("a")
sx, sy, sz = pauli("q")
N = a.dag() * a
HARMONIC, V = N + z / 2 * sz, g * (a + a.dag()) * sx

G, Z, ALPHA = 0.1, 0.2, 0.05
COLOURS = ("tab:blue", "tab:green", "tab:red")

in_H0 = effective(HARMONIC + alpha * N**2, V, order=2)
in_V = effective(HARMONIC, alpha * N**2 + V, order=2)
xi = in_H0.term(2).coefficient(sz)


def matrices(splitting, anharmonicity, size):
    """The bare energies and the coupling matrix. State (n, q) has index 2n + q."""
    n, lower = np.arange(size), np.diag(np.sqrt(np.arange(1, size)), 1)
    bare = np.add.outer(n + anharmonicity * n**2, [splitting / 2, -splitting / 2]).ravel()
    return bare, G * np.kron(lower + lower.T, [[0, 1], [1, 0]])


def numerical_levels(anharmonicity, size=40):
    """E[n, q]. For z < ω the order of the levels is (0, 1), (0, 0), (1, 1) and so on."""
    bare, coupling = matrices(Z, anharmonicity, size)
    return np.linalg.eigvalsh(np.diag(bare) + coupling).reshape(size, 2)[:, ::-1]


def level_errors(frame, anharmonicities, count):
    """Order 2 less the numerical value, indexed by [α, n, q] for n below `count`."""
    E = frame.hamiltonian.subs({g: G, z: Z}).lambdify(alpha, "a", "q")
    n, q = np.indices((count, 2))
    return np.array([E(x, n, q) - numerical_levels(x)[:count] for x in anharmonicities])


def check_landmarks():
    """The maximum, the zero and the limit of χ(n) = 2 |ξ(n) − ξ(0)|."""
    n = sp.Symbol("n", positive=True, integer=True)
    chi = 2 * (xi.element({"a": n}, {"a": n}) - xi.element({"a": 0}, {"a": 0}))
    limit = 2 * g**2 * z / ((1 + alpha) ** 2 - z**2)
    assert sp.cancel(sp.limit(sp.factor(chi), n, sp.oo) - limit) == 0

    x, root = sp.Symbol("x"), (1 - Z**2) ** 0.5
    curve = chi.subs({g: G, z: Z, alpha: ALPHA, n: x})
    n_max, n_dip = float(sp.nsolve(curve.diff(x), x, 8)), float(sp.nsolve(curve, x, 150))
    # The paper's two formulas are expansions in α.
    near_max = root / (2 * ALPHA) - (1 + 1 / root) / 2
    near_dip = 1 / 2 + root**2 / (2 * ALPHA**2) + ALPHA / root**2
    print(f"At z = {Z}, α = {ALPHA}")
    print(f"n_max = {n_max:.2f} (expanded in α: {near_max:.2f})")
    print(f"n_dip = {n_dip:.2f} (expanded in α: {near_dip:.2f})\nχ(∞) = {limit}")
    found = [n_max, near_max, n_dip, near_dip]
    assert np.allclose(found, [8.83, 8.79, 192.55, 192.55], atol=0.005)


def draw_levels(ax, count=5):
    n, exact = np.arange(count), numerical_levels(ALPHA)[:count]
    # A shift of order g² can be seen only after the bare energy is taken away.
    shifts = exact - matrices(Z, ALPHA, count)[0].reshape(count, 2)
    ax.hlines(shifts.ravel(), n.repeat(2) - 0.35, n.repeat(2) + 0.35, "black", label="numerical")
    for frame, style, label in ((in_H0, "C0o", "α in $H_0$"), (in_V, "C3x--", "α in $V$")):
        (errors,) = level_errors(frame, [ALPHA], count)
        ax.plot(n, shifts + errors, style, markersize=5, linewidth=1)[0].set_label(label)
    for q, name in enumerate(("+1", "-1")):
        ax.text(count - 1, shifts[-1, q] - 0.003, rf"$\sigma_z = {name}$", ha="center")
    ax.set(xlabel="photon number $n$", ylabel="level shift ($E$ − bare energy) / ω")
    ax.set(title=f"Levels at order 2, α = {ALPHA} ω", xlim=(-0.6, count - 0.3))
    ax.legend(loc="upper left")


def draw_errors(ax):
    anharmonicities = np.linspace(0.01, 0.1, 10)
    errors = [level_errors(frame, anharmonicities, 8) for frame in (in_H0, in_V)]
    for count, colour in zip((2, 4, 8), COLOURS, strict=True):
        better, worse = (np.sqrt((x[:, :count] ** 2).mean(axis=(1, 2))) for x in errors)
        ax.semilogy(anharmonicities, better, "o-", c=colour, ms=4, label=f"{2 * count} levels")
        ax.semilogy(anharmonicities, worse, "s--", c=colour, ms=4)
        assert all(better < worse)
        assert all(np.diff(better) < 0)
        assert all(np.diff(worse) > 0)
    ax.set(xlabel="α / ω", ylabel="RMS error / ω", ylim=(1e-5, None))
    ax.set_title("α in $H_0$ (solid) or in $V$ (dashed)")
    ax.legend(loc="lower center", ncols=3, columnspacing=0.8, handlelength=1.2)


def draw_shift(ax):
    function = xi.subs({g: G, z: Z}).lambdify(alpha, "a")
    n, marked = np.arange(1, 5001), np.unique(np.geomspace(1, 400, 18).astype(int))
    for x, colour in zip((0.025, ALPHA, 0.1), COLOURS, strict=True):
        chi = 2 * abs(function(x, n) - function(x, 0))
        ax.loglog(n, chi, c=colour, label=f"α = {x} ω")
        splitting = -np.diff(numerical_levels(x, 440)).ravel()
        exact = abs(splitting[marked] - splitting[0])
        ax.loglog(marked, exact, "k.", ms=4, label="numerical" if x == 0.1 else None)
        assert abs(chi[marked - 1] - exact).max() < 0.1 * chi.max()
    ax.set(xlabel="photon number $n$", ylabel="χ($n$) / ω", title="Dispersive shift")
    ax.set_ylim(1e-5, None)
    ax.legend(loc="lower left", fontsize="small")


def numerical_floquet_shift(splitting, frequency, size=8):
    """χ_F for n = 1 from the propagator over one period, in split steps."""
    bare, coupling = matrices(splitting, 0, size)
    period = 2 * np.pi / frequency
    steps = 100 + int(50 * period)
    step, (strengths, basis) = period / steps, np.linalg.eigh(coupling)
    half, U = np.diag(np.exp(-0.5j * step * bare)) @ basis, np.eye(2 * size)
    for time in (np.arange(steps) + 0.5) * step:
        U = half * np.exp(-1j * step * np.cos(frequency * time) * strengths) @ half.T @ U
    phases, vectors = np.linalg.eig(U)
    # A quasienergy is defined modulo Ω. Take the branch nearest to the bare energy.
    shifts = -np.angle(phases[abs(vectors).argmax(axis=1)] * np.exp(1j * bare * period)) / period
    return abs(shifts[:4] @ [-1, 1, 1, -1])


def draw_floquet(axes):
    drive = sp.cos(Omega * t) * V
    terms = (
        effective(HARMONIC, drive, order=2, time=t).term(2),
        effective(HARMONIC, drive, order=2, time=t, adiabatic=True).term(2).time_average(t),
        high_frequency(HARMONIC + drive, order=2, time=t).term(2),
    )
    chi, low, high = (2 * x.coefficient(N * sz).subs(g, G) for x in terms)
    chi, low, high = (x.lambdify(z, Omega) for x in (chi, low, high))
    # Below Ω = 0.05 a level shift can exceed Ω/2, and the nearest branch is the wrong one.
    line, points = np.geomspace(0.05, 10, 3000), np.geomspace(0.053, 9.5, 40)
    for ax, splitting, colour in zip(axes, (1.5, 1, 0.5), COLOURS, strict=True):
        exact = np.array([numerical_floquet_shift(splitting, x) for x in points])
        ax.loglog(line, abs(chi(splitting, line)), c=colour)
        ax.loglog(points, exact, "k.", ms=5)
        ax.loglog(line, abs(high(splitting, line)), ":", c="grey")
        if splitting != 1:  # On resonance there is no adiabatic limit.
            ax.axhline(abs(low(splitting, 1)), ls="--", c="grey", lw=1)
        ax.set(xlabel="Ω / ω", title=f"z = {splitting} ω", xlim=(0.05, 10), ylim=(3e-5, 1))
        deviation = abs(abs(chi(splitting, points)) / exact - 1)
        print(f"χ_F at z = {splitting}: median deviation {np.median(deviation):.1%}")
        assert np.median(deviation) < 0.15
        assert deviation[points > 4].max() < 0.01
    axes[0].set_ylabel(r"$\chi_F(\Omega,\ n = 1)\,/\,\omega$")
    labels = ("order 2, any Ω", "numerical", "high-frequency limit", "low-frequency limit")
    axes[0].legend(axes[0].lines, labels, loc="lower left")


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="where to write")
folder = parser.parse_args().folder
folder.mkdir(parents=True, exist_ok=True)

check_landmarks()

figure, axes = plt.subplots(1, 3, figsize=(12, 4), layout="constrained")
for draw, ax in zip((draw_levels, draw_errors, draw_shift), axes, strict=True):
    draw(ax)
figure.suptitle(f"Kerr–Rabi model, z = {Z} ω, g = {G} ω")
figure.savefig(folder / "anharmonic.png", dpi=120)

figure, axes = plt.subplots(1, 3, figsize=(12, 4), layout="constrained", sharey=True)
draw_floquet(axes)
figure.suptitle(f"Floquet dispersive shift of the Rabi model with coupling g cos(Ωt), g = {G} ω")
figure.savefig(folder / "floquet.png", dpi=120)
print(f"Wrote anharmonic.png and floquet.png to {folder}")
