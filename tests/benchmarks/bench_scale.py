from functools import partial

from stresssim.analysis.sensitivity import plan_sensitivity
from stresssim.inputs.scenarios.scenario import Overrides
from tests.benchmarks.measuring import STRESSSIM, Result, best_seconds, peak_megabytes, process

DRAWS = 10_000
DRAWS_ONE_BY_ONE = 100


def workers():
    command = [*STRESSSIM, "sweep", "capital-at-risk", "--shock", "pd", "--range", "0:195:5"]
    runs = [partial(process, [*command, "--workers", count]) for count in "12"]
    one, two = best_seconds(*runs, repeats=1)
    what = "40-point network sweep: two workers over one"
    return Result(what, one / two, f"{one:.1f} s and {two:.1f} s", at_least=1.6)


def grid_memory():
    def peak(rates):
        shocks = ["--shock", "credit", "--range", "0:99.9:0.1", "--shock", "rate", "--range", rates]
        return peak_megabytes([*STRESSSIM, "sweep", *shocks, "--workers", "1"])

    tenth, whole = peak("0:99:1"), peak("0:99.9:0.1")
    evidence = f"a tenth of the grid takes {tenth:.0f} MB"
    return Result("Million-point dealer grid: peak MB", whole, evidence, at_most=1000)


def draws():
    """Both sides only evaluate: the inputs are read once, outside the timing."""
    plan = plan_sensitivity("credit-60", Overrides(), 1024, [])
    batched = plan.design.rows(0, DRAWS)
    singles = [plan.design.rows(row, 1) for row in range(DRAWS_ONE_BY_ONE)]

    def evaluate(jobs):
        for job in jobs:
            job.resolved.inputs.memo.clear()
            job.evaluate(details=False)

    ours, theirs = best_seconds(partial(evaluate, [batched]), partial(evaluate, singles))
    ours, theirs = ours / DRAWS * 1e3, theirs / DRAWS_ONE_BY_ONE * 1e3
    what = "10,000 dealer draws: times faster than one by one"
    return Result(what, theirs / ours, f"{ours:.2f} and {theirs:.0f} ms a draw", at_least=30)


def measure():
    return (part() for part in (draws, grid_memory, workers))
