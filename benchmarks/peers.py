"""Times LINE and Ciw, in the peers' own environment. The last line printed is JSON."""

import json
import time
from functools import partial

import ciw
import line_solver as line
import numpy as np
from line_solver.api import pfqn

from benchmarks.workloads import CLOSED, SERVICE_TIMES, SERVICES, Closed, timed


def throughput(case: Closed) -> float:
    demands, users = np.array(case.demands), np.array(case.populations)
    think = np.full(len(users), float(case.think_time))
    if case.method == "linearizer":
        found = pfqn.pfqn_linearizer(demands, users, think, ["PS"] * len(demands))[5]
    elif case.servers:
        found = pfqn.pfqn_mvams(np.zeros(1), demands, users, think, np.ones(len(demands)), np.array(case.servers))[0]
    else:
        found = pfqn.pfqn_mva(demands, users, think)[0]
    return float(np.ravel(found)[0])


def ldes(services: int) -> float:
    model = line.Network("feedback")
    source, sink = line.Source(model, "in"), line.Sink(model, "out")
    hub, *others = queues = [line.Queue(model, f"s{k}", line.SchedStrategy.FCFS) for k in range(3)]
    jobs = line.OpenClass(model, "jobs")
    source.setArrival(jobs, line.Exp(1))
    for queue, mean in zip(queues, SERVICE_TIMES, strict=True):
        queue.setService(jobs, line.Exp(1 / mean))
    routes = model.initRoutingMatrix()
    links = [(source, hub, 1), (hub, sink, 0.2), *((hub, q, 0.4) for q in others), *((q, hub, 1) for q in others)]
    for start, end, share in links:
        routes.set(jobs, jobs, start, end, share)
    model.link(routes)
    return float(np.sum(line.SolverLDES(model, samples=services, seed=1).getAvgQLen()))


def ciw_services_per_second() -> float:
    """Ciw is timed on a shorter run, since it keeps a record of every service."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1), None, None],
        service_distributions=[ciw.dists.Exponential(1 / mean) for mean in SERVICE_TIMES],
        routing=[[0.0, 0.4, 0.4], [1.0, 0.0, 0.0], [1.0, 0.0, 0.0]],
        number_of_servers=[1, 1, 1],
    )
    ciw.seed(1)
    run, start = ciw.Simulation(network), time.perf_counter()
    run.simulate_until_max_time(30_000)
    return len(run.get_all_records()) / (time.perf_counter() - start)


if __name__ == "__main__":
    results = {case.label: timed(partial(throughput, case), 3) for case in CLOSED}
    results["LDES"] = timed(partial(ldes, SERVICES), 3)
    results["Ciw"] = SERVICES / ciw_services_per_second(), None
    print(json.dumps(results))
