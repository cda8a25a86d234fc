"""Valve closures by the method of characteristics, with friction and polytropic gas. It shares no product code."""

from dataclasses import dataclass, replace

import numpy as np

G, AIR, REACHES = 9.81, 10.33, 100


@dataclass(frozen=True)
class Main:
    length: float = 2000
    bore: float = 0.4
    speed: float = 400
    head: float = 11
    pockets: tuple = ()  # (node from 1 to 99, m3 at rest)
    height: float = 0  # of the pockets above the sensor
    far_bore: float | None = None  # of the second half
    velocity: float = 0.12
    closure: float = 1.5
    friction: float = 0.025
    rate: float = 10
    duration: float = 600
    noise: float = 0.3

    @property
    def volume(self):
        return self.length * np.pi * self.bore**2 / 4

    @property
    def options(self):
        return {"length_m": self.length, "inner_diameter_mm": self.bore * 1000, "outlet_head_m": self.head}


def stepped(mains):
    """The heads in m by node and main, step after step. All are stepped together, each with its own time step."""

    def each(name):
        return np.array([getattr(main, name) for main in mains], float)

    dx = each("length") / REACHES
    dt, outlet, closure = dx / each("speed"), each("head"), each("closure")
    bore = np.repeat([each("bore"), [main.far_bore or main.bore for main in mains]], REACHES // 2, axis=0)
    area = np.pi * bore**2 / 4
    b, r, q0 = each("speed") / (G * area), each("friction") * dx / (2 * G * bore * area**2), each("velocity") * area[0]
    h = outlet + np.vstack([np.cumsum((r * q0**2)[::-1], axis=0)[::-1], 0 * q0])
    first, last = np.tile(q0, (REACHES, 1)), np.tile(q0, (REACHES, 1))  # the flow at each end of each reach
    gas = np.array([(node, i, size) for i, main in enumerate(mains) for node, size in main.pockets]).reshape(-1, 3)
    node, which = gas[:, :2].T.astype(int)
    offset = AIR - each("height")[which]
    constant = gas[:, 2] * (outlet[which] + offset) ** (1 / 1.2)
    size, growth = constant / (h[node, which] + offset) ** (1 / 1.2), 0
    both, half = 1 / b[:-1] + 1 / b[1:], dt[which] / 2
    stiff = both[node - 1, which] * half
    for step in range(1, int((each("duration") / dt).max()) + 3):
        yield h
        plus, minus = h[:-1] + first * (b - r * abs(first)), h[1:] - last * (b - r * abs(last))
        at = h[node, which] + offset
        h[1:-1] = (plus[:-1] / b[:-1] + minus[1:] / b[1:]) / both
        h[0] = minus[0] + b[0] * q0 * np.clip(1 - (step * dt - 10) / closure, 0, 1)
        free = h[node, which] + offset
        for _ in range(3):
            now = constant / at ** (1 / 1.2)
            at = np.maximum(at - (size + growth + stiff * (at - free) - now) / (stiff + now / (1.2 * at)), at / 2)
        size, growth = constant / at ** (1 / 1.2), stiff * (at - free)
        h[node, which] = at - offset
        first, last = (h[:-1] - minus) / b, (plus - h[1:]) / b


def simulate(mains, seed=0):
    """Times in s and pressures in kPa at the station, for each main."""
    random, traces = np.random.default_rng(seed), []
    for main, heads in zip(mains, np.array([h[0].copy() for h in stepped(mains)]).T, strict=True):
        step = main.length / REACHES / main.speed
        time = np.arange(0, main.duration, 1 / main.rate)
        pressure = G * np.interp(time, np.arange(len(heads)) * step, heads)
        pressure += random.normal(0, main.noise, len(time)) + random.uniform(-3, 3) * time / 600
        traces.append((time.round(3), pressure.round(1)))
    return traces


def draw(random, kind):
    """A main without gas, and the same on the day of the test."""
    pick = random.uniform
    main = Main(pick(1200, 3000), random.choice([0.315, 0.4, 0.6]), pick(340, 450), pick(8, 15))
    if kind == "usual":
        return main, replace(main, pockets=((int(pick(15, 81)), main.volume * pick(0.005, 0.025)),))
    main = replace(
        main,
        length=pick(800, 6000),
        speed=pick(250, min(1100, main.speed * 2)),
        head=pick(4, 30),
        closure=pick(0.3, 4),
        rate=random.choice([5, 10, 20]),
        duration=pick(300, 900),
        noise=pick(0.1, 1),
        friction=pick(0.015, 0.1),
    )
    main = replace(main, velocity=pick(2, 6) * G / main.speed)
    count, smallest = {"clean": (0, 1), "wide": (1, -3.7), "two pockets": (2, -2.7)}[kind]
    nodes = random.choice(np.arange(2, 99), count, replace=False)
    pockets = tuple((int(node), main.volume * 10 ** pick(smallest, -1.3)) for node in nodes)
    speed, closure = main.speed * pick(0.98, 1.02), main.closure * pick(0.7, 1.3)
    return main, replace(main, pockets=pockets, speed=speed, closure=closure)


def cases(kind, count, seed):
    random = np.random.default_rng(seed)
    mains = [main for _ in range(count) for main in draw(random, kind)]
    # A batch takes as many steps as its slowest member, so like goes with like.
    order = np.argsort([main.duration * main.speed / main.length for main in mains])
    done = {}
    for batch in np.array_split(order, len(order) // 50 + 1):
        done |= zip(batch, simulate([mains[i] for i in batch], seed + len(done)), strict=True)
    traces = [done[i] for i in range(len(mains))]
    return list(zip(mains[1::2], traces[::2], traces[1::2], strict=True))
