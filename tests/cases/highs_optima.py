"""Check the optima in expected.csv and paper.csv with HiGHS, or print that of another scenario.

    pip install scipy
    python3 tests/cases/highs_optima.py SLACKLINE [SCENARIO [OPTION ...]]

slackline only lists the jobs and the levels, under `edf`, which solves nothing. The linear program
of docs/model.md is built and solved here.
"""

import csv
import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

from scipy.optimize import linprog
from scipy.sparse import coo_array

Json = dict[str, Any]
Entry = tuple[int, int, float]
FOLDER: Path = Path(__file__).parent


def report(binary: str, *arguments: str) -> Json:
    command: list[str] = [binary, "run", *arguments, "--policy", "edf", "--format", "json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def matrix(entries: list[Entry], rows: int, columns: int) -> coo_array:
    row, column, value = zip(*entries)
    return coo_array((value, (row, column)), shape=(rows, columns))


def optimum(run: Json, work: str) -> float | None:
    """The least energy above idle at which each job does its `work`, or None if there is none."""
    jobs: list[Json] = run["jobs"]
    instants: list[float] = sorted({job[key] for job in jobs for key in ("arrival", "due")})
    place: dict[float, int] = {time: index for index, time in enumerate(instants)}
    lengths: list[float] = [end - start for start, end in zip(instants, instants[1:])]
    # A variable is the time that a job runs at one level in one interval.
    costs: list[float] = []
    does: list[Entry] = []
    uses: list[Entry] = []
    bounds: list[float] = [run["cores"] * length for length in lengths]
    for index, job in enumerate(jobs):
        for interval in range(place[job["arrival"]], place[job["due"]]):
            for level in run["processor"]["levels"]:
                does.append((index, len(costs), level["speed"]))
                uses += [(interval, len(costs), 1.0), (len(bounds), len(costs), 1.0)]
                costs.append(level["power_mw"] - run["processor"]["idle_power_mw"])
            bounds.append(lengths[interval])
    result = linprog(
        costs, A_ub=matrix(uses, len(bounds), len(costs)), b_ub=bounds,
        A_eq=matrix(does, len(jobs), len(costs)), b_eq=[job[work] for job in jobs], method="highs",
    )
    return result.fun if result.success else None


def agrees(name: str, found: float | None, expected: str) -> bool:
    print(f"{name}: {found or 'infeasible'}, expected {expected}")
    if found is None or expected == "infeasible":
        return found is None and expected == "infeasible"
    return math.isclose(found, float(expected), rel_tol=1e-8)


def rows(file: str) -> list[dict[str, str]]:
    return list(csv.DictReader((FOLDER / file).read_text(encoding="utf-8").splitlines()))


def main() -> None:
    binary, *scenario = sys.argv[1:]
    if scenario:
        print(optimum(report(binary, *scenario), "wcet") or "infeasible")
        return
    verdicts: list[bool] = []
    for row in rows("expected.csv"):
        run: Json = report(binary, str(FOLDER / row["file"]))
        verdicts.append(agrees(row["file"], optimum(run, "wcet"), row["planned"]))
    for row in rows("paper.csv"):
        run = report(binary, row["scenario"], "--processor", row["processor"], "--gamma", "0.5")
        for work, column in [("wcet", "planned"), ("actual", "ideal_at_gamma_0.5")]:
            name: str = f"{row['scenario']} {row['processor']} {column}"
            verdicts.append(agrees(name, optimum(run, work), row[column]))
    sys.exit(0 if all(verdicts) else f"{verdicts.count(False)} optima differ")


if __name__ == "__main__":
    main()
