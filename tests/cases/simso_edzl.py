"""Print random task sets with each job's finish under SimSo's EDZL, as JSON.

    pip install simso
    python3 tests/cases/simso_edzl.py [SETS_OF_EACH_KIND] > tests/cases/simso-edzl.json

A set is kept if a job runs out of laxity, so that EDF would differ, and none is late. Among more jobs
without laxity than cores, SimSo chooses in its own way.
"""

import json
import random
import sys

from simso_finishes import HORIZON, Json, arrivals, draw_tasks, finishes


def draw_case(generator: random.Random, cores: int) -> Json:
    while True:
        tasks: list[Json] = draw_tasks(generator, cores, 0.9)
        for task in tasks:
            task["deadline"] = min(task["deadline"], task["period"])
        deadlines: dict[str, float] = {
            f"{task['name']}#{number}": time + task["deadline"]
            for task in tasks
            for number, time in enumerate(arrivals(task), 1)
        }
        scenario: Json = {"cores": cores, "horizon": HORIZON, "on_miss": "continue", "tasks": tasks}
        ends: dict[str, float | None] = finishes(scenario, "edzl")
        has_ties: bool = len(set(deadlines.values())) < len(deadlines)
        is_on_time: bool = all(end is not None and end <= deadlines[job] for job, end in ends.items())
        if is_on_time and not has_ties and ends != finishes(scenario, "edf"):
            return {"scenario": scenario, "finishes": ends}


def main() -> None:
    sets: int = int(sys.argv[1]) if len(sys.argv) > 1 else 4
    generator = random.Random(1)
    cases: list[Json] = [draw_case(generator, cores) for cores in (2, 3, 4) for _ in range(sets)]
    print("[\n" + ",\n".join(json.dumps(case) for case in cases) + "\n]")


if __name__ == "__main__":
    main()
