"""Print random task sets with each job's finish under SimSo's EDF and RM, as JSON.

    pip install simso
    python3 tests/cases/simso_finishes.py [SETS_OF_EACH_KIND] > tests/cases/simso.json

Times are multiples of 1/1024 ms, which both programs hold exactly. A set is drawn again if any two
of its instants or periods tie, because SimSo breaks ties in its own way.
"""

import contextlib
import io
import itertools
import json
import random
import sys
from typing import Any

from simso.configuration import Configuration
from simso.core import Job, Model, Processor

Json = dict[str, Any]
HORIZON: float = 40.0
CYCLES_PER_MS: int = 1024 * 1000


def mend_abort() -> None:
    """SimSo 0.8.5 forgets the job that a core is running when it aborts one that is waiting.

    Its RM then never schedules the forgotten job again. EDF never aborts a waiting job in these sets.
    """
    terminate = Processor.terminate

    def keep_running(processor: Processor, job: Job) -> None:
        running: Job | None = processor.running
        terminate(processor, job)
        if running is not job:
            processor._running = running

    Processor.terminate = keep_running


def on_grid(time: float) -> float:
    return max(1, round(time * 1024)) / 1024


def draw_tasks(generator: random.Random, cores: int, load: float) -> list[Json]:
    weights: list[float] = [generator.uniform(1, 2) for _ in range(2 * cores + 1)]
    tasks: list[Json] = []
    for number, weight in enumerate(weights, 1):
        period: float = on_grid(generator.uniform(7, 20))
        tasks.append({
            "name": f"T{number}",
            "arrival": on_grid(generator.uniform(0, 3)),
            "period": period,
            "wcet": on_grid(period * load * cores * weight / sum(weights)),
            "deadline": on_grid(period * generator.choice([0.9, 1, 1, 1.2])),
        })
    return tasks


def arrivals(task: Json) -> list[float]:
    times = (task["arrival"] + index * task["period"] for index in itertools.count())
    return list(itertools.takewhile(lambda time: time < HORIZON, times))


def finishes(scenario: Json, policy: str) -> dict[str, float | None]:
    """For each job, when it finished, or None if it was aborted."""
    configuration = Configuration()
    configuration.cycles_per_ms = CYCLES_PER_MS
    configuration.duration = int(10 * HORIZON) * CYCLES_PER_MS
    for number, task in enumerate(scenario["tasks"], 1):
        # As a sporadic task, it releases no job after the horizon, while late jobs run on.
        configuration.add_task(
            task["name"], number, task_type="Sporadic", list_activation_dates=arrivals(task),
            period=task["period"], deadline=task["deadline"], wcet=task["wcet"],
            abort_on_miss=scenario["on_miss"] == "abort",
        )
    for number in range(1, scenario["cores"] + 1):
        configuration.add_processor(f"core {number}", number)
    configuration.scheduler_info.clas = f"simso.schedulers.{policy.upper()}"
    configuration.check_all()
    model = Model(configuration)
    with contextlib.redirect_stdout(io.StringIO()):
        model.run_model()
    return {
        f"{task.name}#{number}": None if job.aborted else job.end_date / CYCLES_PER_MS
        for task in model.task_list
        for number, job in enumerate(task.jobs, 1)
    }


def has_ties(case: Json) -> bool:
    tasks: list[Json] = case["scenario"]["tasks"]
    instants: list[float] = [time for time in case["finishes"].values() if time is not None]
    for task in tasks:
        instants += {time + after for time in arrivals(task) for after in (0, task["deadline"])}
    periods: set[float] = {task["period"] for task in tasks}
    return len(set(instants)) < len(instants) or len(periods) < len(tasks)


def draw_case(generator: random.Random, policy: str, cores: int, load: float, on_miss: str) -> Json:
    while True:
        tasks: list[Json] = draw_tasks(generator, cores, load)
        scenario: Json = {"cores": cores, "horizon": HORIZON, "on_miss": on_miss, "tasks": tasks}
        case: Json = {"policy": policy, "scenario": scenario, "finishes": finishes(scenario, policy)}
        if not has_ties(case):
            return case


def main() -> None:
    sets: int = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    mend_abort()
    generator = random.Random(1)
    loads: list[tuple[float, str]] = [(0.7, "continue"), (1.3, "continue"), (1.3, "abort")]
    kinds = itertools.product(["edf", "rm"], [1, 2, 4], loads, range(sets))
    cases: list[Json] = [draw_case(generator, policy, cores, *load) for policy, cores, load, _ in kinds]
    print("[\n" + ",\n".join(json.dumps(case) for case in cases) + "\n]")


if __name__ == "__main__":
    main()
