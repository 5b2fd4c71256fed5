"""Count the random slopes on which the two-dimensional solvers converge: random_seepage.py [COUNT] [FIRST SEED].

Three in four are storms and the rest steady. Each is solved on the two meshes that default settings start with.
"""

import sys
import time
from pathlib import Path

import unsatcore as uc

sys.path.insert(0, str(Path(__file__).parents[1]))
from seepage.random_slopes import random_problem
from unsatcore_flow.seepage.accuracy import first_grid
from unsatcore_flow.seepage.layout import grid_for
from unsatcore_flow.seepage.problem import Problem
from unsatcore_flow.seepage.solution import solve_on


def main(count=36, first=1000):
    failed, worst, slowest = 0, 0.0, 0.0
    for done, seed in enumerate(range(first, first + count), 1):
        slope, conditions = random_problem(seed, steady=seed // 12 % 4 == 3)
        problem, start = Problem(slope=slope, **conditions), time.process_time()
        try:
            grid = first_grid(problem, 0.01, 20_000)
            solution = solve_on(problem, grid, solve_on(problem, grid_for(problem, 2 * grid.fineness)))
            worst = max(worst, abs(solution.balance_error))
        except uc.UnsatError as error:
            failed += 1
            print(f"seed {seed}, {[soil.name for soil in problem.soils]}: {error}")
        slowest = max(slowest, time.process_time() - start)
        if done % 24 == 0 or done == count:
            print(
                f"{done - failed} of {done} converged; worst balance {worst:.0e}; "
                f"CPU {time.process_time() / done:.1f} s each, at most {slowest:.0f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
