"""Time a SimSo scheduler on the periodic tasks of a JSON report: time_simso.py REPORT SCHEDULER."""

import contextlib
import io
import json
import sys
import time
from typing import Any

from simso.configuration import Configuration
from simso.core import Model


def configure(report: dict[str, Any], scheduler: str) -> Configuration:
    configuration = Configuration()
    configuration.duration = int(report["span"] * configuration.cycles_per_ms)
    first_jobs = [job for job in report["jobs"] if job["arrival"] == 0]
    for number, job in enumerate(first_jobs, 1):
        period: float = job["due"]
        configuration.add_task(job["task"], number, period=period, deadline=period, wcet=job["wcet"])
    for number in range(1, report["cores"] + 1):
        configuration.add_processor(f"core {number}", number)
    configuration.scheduler_info.clas = f"simso.schedulers.{scheduler}"
    configuration.check_all()
    return configuration


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as file:
        model = Model(configure(json.load(file), sys.argv[2]))
    started: float = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        model.run_model()
    seconds: float = time.perf_counter() - started
    switches: int = model.results.total_preemptions + model.results.total_migrations
    json.dump({"seconds": seconds, "switches": switches}, sys.stdout)


if __name__ == "__main__":
    main()
