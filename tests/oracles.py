"""Slow, plain ways to the right answer that share no code with the solvers."""

import itertools
import math

import mpmath as mp
import numpy as np

mp.mp.dps = 40


def speed(station, jobs):
    if station.speedup:
        return station.speedup[min(jobs, len(station.speedup)) - 1]
    return jobs if station.is_delay else min(jobs, station.servers)


def by_enumeration(model, most_open=70):
    """Jobs by station and class, and the chance of an empty station, by summing the product form over every state."""
    shut = [c for c in model.classes if c.closed]
    free = [c for c in model.classes if not c.closed]

    def local(station, jobs):
        """The weight of these closed jobs, the mean open jobs beside them, and the chance of none."""
        load = sum(c.arrival_rate * station.value("demand", c.name, 0) for c in free)
        base = math.prod(station.value("demand", c.name, 0) ** n / math.factorial(n) for c, n in zip(shut, jobs))
        term = math.prod((j + 1) / speed(station, j + 1) for j in range(sum(jobs)))
        terms = [term]
        for m in range(1, most_open + 1 if load else 0):
            terms.append(terms[-1] * load / m * (sum(jobs) + m) / speed(station, sum(jobs) + m))
        return base * sum(terms), np.average(range(len(terms)), weights=terms), terms[0] / sum(terms)

    def placements(jobs, places):
        return [p for p in itertools.product(range(jobs + 1), repeat=places) if sum(p) <= jobs]

    count, total, cache = len(model.stations), 0, {}
    jobs_at, open_at, empty = np.zeros((count, len(shut))), np.zeros(count), np.zeros(count)
    for state in itertools.product(*(placements(c.population, count) for c in shut)):
        rows = [tuple(by_class[k] for by_class in state) for k in range(count)]
        for k, row in enumerate(rows):
            if (k, row) not in cache:
                cache[k, row] = local(model.stations[k], row)
        parts = [cache[k, row] for k, row in enumerate(rows)]
        thinking = [c.population - sum(by_class) for c, by_class in zip(shut, state)]
        weight = math.prod(p[0] for p in parts)
        weight *= math.prod(c.think_time**n / math.factorial(n) for c, n in zip(shut, thinking))
        total += weight
        jobs_at += weight * np.array(rows).reshape(count, -1)
        open_at += weight * np.array([p[1] for p in parts])
        empty += weight * np.array([p[2] * (sum(row) == 0) for p, row in zip(parts, rows)])
    return jobs_at / total, open_at / total, empty / total


def precise_throughputs(model, up_to):
    """One closed class, by the textbook convolution in 40 digits."""
    constants = [mp.mpf(model.classes[0].think_time) ** n / mp.factorial(n) for n in range(up_to + 1)]
    for station in model.stations:
        weights = [mp.mpf(1)]
        for n in range(1, up_to + 1):
            weights.append(weights[-1] * station.value("demand", model.classes[0].name, 0) / speed(station, n))
        constants = [mp.fdot(weights[: n + 1], constants[n::-1]) for n in range(up_to + 1)]
    return [constants[n - 1] / constants[n] for n in range(1, up_to + 1)]


def birth_death(arrival, departure, top):
    weights = [mp.mpf(1)]
    for k in range(top):
        weights.append(weights[-1] * arrival(k) / departure(k + 1))
    total = mp.fsum(weights)
    return [weight / total for weight in weights]


def phase_queue(arrival, service, top):
    """Mean jobs in a PH/PH/1 queue, from the balance equations of its chain cut off at `top` jobs."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    (a, moves_a), (b, moves_b) = arrival, service
    arrives, ends = np.outer(-moves_a.sum(1), a), np.outer(-moves_b.sum(1), b)
    eye_a, eye_b, kron = np.eye(len(a)), np.eye(len(b)), sparse.kron
    busy = sparse.diags([0.0] + [1.0] * top)
    generator = (
        kron(sparse.eye(top + 1), np.kron(moves_a, eye_b))
        + kron(busy, np.kron(eye_a, moves_b))
        + kron(sparse.eye(top + 1, k=1) + sparse.diags([0.0] * top + [1.0]), np.kron(arrives, eye_b))
        + kron(sparse.eye(top + 1, k=-1), np.kron(eye_a, ends))
    ).T.tocsc()
    state = np.append(1, spsolve(generator[1:, 1:], -generator[1:, 0].toarray().ravel()))
    by_jobs = state.reshape(top + 1, -1).sum(1)
    return by_jobs @ np.arange(top + 1) / by_jobs.sum()
