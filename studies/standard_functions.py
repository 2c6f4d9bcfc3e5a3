"""Standard test functions for regressors, each with the bounds of its uniform inputs."""

import numpy as np

PI = np.pi


def ishigami(a, b, c):
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def sobol_g(*x):
    importance = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])[:, None]
    return np.prod((np.abs(4 * np.array(x) - 2) + importance) / (1 + importance), axis=0)


def borehole(well, reach, upper, head, lower, foot, length, soil):
    log = np.log(reach / well)
    resistance = 1 + 2 * length * upper / (log * well**2 * soil) + upper / lower
    return 2 * PI * upper * (head - foot) / (log * resistance)


def branin(a, b):
    return (b - 5.1 * a**2 / (4 * PI**2) + 5 * a / PI - 6) ** 2 + (10 - 1.25 / PI) * np.cos(a) + 10


def friedman(a, b, c, d, e):
    return 10 * np.sin(PI * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def hartmann(*x):
    sharpness = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    offsets = np.transpose(x)[:, None] - np.divide(centres, 1e4)
    return -np.exp(-np.sum(sharpness * offsets**2, axis=2)) @ [1, 1.2, 3, 3.2]


def franke(a, b):
    a, b = 9 * a, 9 * b
    hills = 0.75 * np.exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4)
    hills += 0.75 * np.exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
    hills += 0.5 * np.exp(-((a - 7) ** 2 + (b - 3) ** 2) / 4)
    return hills - 0.2 * np.exp(-((a - 4) ** 2) - (b - 7) ** 2)


def piston(mass, area, volume, spring, pressure, ambient, filling):
    force, gas = pressure * area + 19.62 * mass - spring * volume / area, pressure * volume
    gas = gas * ambient / filling
    stroke = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * gas) - force)
    return 2 * PI * np.sqrt(mass / (spring + area**2 * gas / stroke**2))


def circuit(first, second, feedback, collector, load, gain):
    base, amplified = 12 * second / (first + second), gain * (load + 9)
    driven = (base + 0.74) * amplified + 11.35 * feedback + 0.74 * feedback * amplified / collector
    return driven / (amplified + feedback)


def rosenbrock(*x):
    x = np.array(x)
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2, axis=0)


def dette(a, b, c):
    bowl = 4 * (a - 2 + 8 * b - 8 * b**2) ** 2 + (3 - 4 * b) ** 2
    return bowl + 16 * np.sqrt(c + 1) * (2 * c - 1) ** 2


def robot_arm(*x):
    angles, lengths = np.cumsum(x[:2], axis=0), np.array(x[2:])
    return np.abs(np.sum(lengths * np.exp(1j * angles), axis=0))


def currin(a, b):
    ratio = (2300 * a**3 + 1900 * a**2 + 2092 * a + 60) / (100 * a**3 + 500 * a**2 + 4 * a + 20)
    return -np.expm1(-1 / (2 * b)) * ratio


def camel(a, b):
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def styblinski_tang(*x):
    x = np.array(x)
    return np.sum(x**4 - 16 * x**2 + 5 * x, axis=0) / 2


def park(a, b, c, d):
    return (np.sqrt(a**2 + (b + c**2) * d) - a) / 2 + (a + 3 * d) * np.exp(1 + np.sin(c))


def gramacy_lee(a, b, c, d, *_):
    return np.exp(np.sin((0.9 * (a + 0.48)) ** 10)) + b * c + d


def wing_weight(area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint):
    cos = np.cos(np.radians(sweep))
    shape = (aspect / cos**2) ** 0.6 * taper**0.04 * (100 * thickness / cos) ** -0.3
    loading = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * loading + area * paint


def lim(a, b):
    return ((30 + 5 * a * np.sin(5 * a)) * (4 + np.exp(-5 * b)) - 100) / 6


def log_goldstein_price(a, b):
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    bowl = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return np.log(first * (30 + (2 * a - 3 * b) ** 2 * bowl))


def genz_peak(*x):
    return np.prod(1 / (3.0**-2 + (np.array(x) - 0.4) ** 2), axis=0)


def genz_wave(*x):
    return np.cos(PI / 2 + np.linspace(2.5, 0.5, len(x)) @ np.array(x))


def cantilever(width, depth, modulus, sideways, downward):
    return 4e6 / (modulus * width * depth) * np.hypot(downward / depth**2, sideways / width**2)


def steel_column(strength, dead, first, second, breadth, thickness, height, bow, modulus):
    load, area = dead + first + second, breadth * thickness
    euler = PI**2 * modulus * area * height**2 / (2 * 7500**2)
    return strength - load * (1 / (2 * area) + bow * euler / (area * height * (euler - load)))


# The intervals were developed on these,
DEVELOPMENT = {
    ishigami: [(-PI, PI)] * 3,
    sobol_g: [(0, 1)] * 8,
    borehole: [
        *((0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110)),
        *((63.1, 116), (700, 820), (1120, 1680), (9855, 12045)),
    ],
    branin: [(-5, 10), (0, 15)],
    friedman: [(0, 1)] * 5,
    hartmann: [(0, 1)] * 3,
    franke: [(0, 1)] * 2,
    piston: [
        *((30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000)),
        *((9e4, 1.1e5), (290, 296), (340, 360)),
    ],
    circuit: [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)],
    rosenbrock: [(-2, 2)] * 4,
    dette: [(0, 1)] * 3,
    robot_arm: [(0, 2 * PI)] * 2 + [(0, 1)] * 2,
    currin: [(0, 1)] * 2,
    camel: [(-2, 2), (-1, 1)],
    styblinski_tang: [(-5, 5)] * 3,
    park: [(0, 1)] * 4,
    gramacy_lee: [(0, 1)] * 6,
    wing_weight: [
        *((150, 200), (220, 300), (6, 10), (-10, 10), (16, 45)),
        *((0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500), (0.025, 0.08)),
    ],
}
# and not on these.
HELD_OUT = {
    lim: [(0, 1)] * 2,
    log_goldstein_price: [(-2, 2)] * 2,
    genz_peak: [(0, 1)] * 4,
    genz_wave: [(0, 1)] * 6,
    cantilever: [(2, 4), (2, 4), (2.6e7, 3.2e7), (300, 700), (800, 1200)],
    steel_column: [
        *((330, 470), (4e5, 6e5), (4.2e5, 7.8e5), (4.2e5, 7.8e5), (250, 350)),
        *((16, 24), (250, 350), (10, 50), (2e5, 2.2e5)),
    ],
}
