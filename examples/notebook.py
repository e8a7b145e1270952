# %% [markdown]
# # gridstudy in a notebook
# Run this as a script, or cell by cell in an editor that knows `# %%`.

# %% A case as frames: read one, and make coal dearer to build.
import polars as pl

from gridstudy.pipeline import read_case, run_study, solve
from gridstudy.solvers.search import evaluate, repair, running, sample

case = read_case("park")
case.settings["horizon_years"] = 6
cost = pl.col("capital_cost_per_kw")
case.tables["candidates"] = case.tables["candidates"].with_columns(
    pl.when(pl.col("fuel") == "coal").then(1.5 * cost).otherwise(cost).alias("capital_cost_per_kw")
)

solution = solve(case, "evaluations=5000")
print(solution)
solution.figures["plan"].savefig("plan.png")


# %% A solver is a function. Its keyword parameters are settings.
def nudge(search, step=1):
    x, fitness = search.lower.copy(), float("inf")
    sample(search, x)
    while running(search):
        trial = x + search.rng.integers(-step, step + 1, len(x)) * (search.rng.random(len(x)) < 0.1)
        trial = trial.clip(search.lower, search.upper)
        repair(search, trial)
        if (value := evaluate(search, trial)) <= fitness:
            x, fitness = trial, value


# %% A study is a dict, nested or dotted. A list makes an axis.
results = run_study(
    {
        "name": "gas_price",
        "system": {"name": case, "fuels": {"gas": {"cost_factor": [0.5, 1, 1.5]}}},
        "solver": [nudge, "ga"],
        "evaluations": 1000,
        "seeds": 5,
        "cluster": "serial",
        "report": False,
        "mlflow.enabled": False,
    }
)
print(results)

# %% Frames for your own analysis, and the report's figures for your own paper.
print(results.summary.select("solver", "system.fuels.gas.cost_factor", "mean", "mean_gap"))
results.figures[next(iter(results.figures))].savefig("response.png")
