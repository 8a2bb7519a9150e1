"""Learn the drift that buildings share, and test portfolios' intervals on untreated meters.

Run `python benchmarks/portfolio_drift.py cambridge.parquet`. It prints the tables of
`docs/portfolio.md`. With `--write` it also replaces the package's `shared_drift.json`.

No meter had a known retrofit, so an interval covers the truth if it holds zero. The scale of the
shared drift is that with the best Winkler score, one year ahead. Each year is tested with the
scale learned from the other years.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_es import portfolios
from bayes_es.answers.savings import Saved
from bayes_es.backtesting.years import Plan
from bayes_es.portfolios.meters import Task, measure_meter, seed_of
from bayes_es.portfolios.schedule import make_schedule
from bayes_es.portfolios.sums import SharedDrift, Sums
from bayes_es.readers import iter_meters
from bayes_es.workers import parallel_map, with_progress

type Years = dict[int, dict[str, Sums]]  # by reporting year, then by meter

FREEDOM = 3  # about that of one building's drift: twenty years are too few to learn it
SCALES = np.arange(0, 2.01, 0.05).round(2)
SIZES = {"5": 5, "20": 20, "all": None}
PORTFOLIOS = 50  # of each size, each year
DRAWS = 2000
YEARS_AHEAD = (1, 2, 3)
STAGGERED_OVER = 5  # years
FEWEST_TO_SPLIT = 40  # meters, into a treated half and a comparison half
CREDIT = (
    "Langtry and Choudhary (2024), Cambridge University Estates building energy usage archive "
    "v2.1, doi:10.5281/zenodo.10955332. Weather: Met Office MIDAS Open, Bedford."
)


def measure_years(meter: tuple[str, pd.DataFrame]) -> list[tuple[int, int, str, Sums]]:
    """Return the years ahead, the reporting year, the name and the sums of each pair of years."""
    name, days = meter
    usable, _ = Plan(None, 1, "nothing").years(days, ["temperature"])
    found = []
    for baseline in usable:
        for year in (baseline + ahead for ahead in YEARS_AHEAD if baseline + ahead in usable):
            periods = make_schedule(baseline, year, None).of(name)
            task = Task(name, "treated", seed_of(baseline, "treated", name), days, periods)
            _, (row,), sums, _ = measure_meter(task, {"draws": DRAWS}, 0.95)
            if row.error:
                raise RuntimeError(f"{name}, {baseline} to {year}: {row.error}")
            found.append((year - baseline, year, name, sums))
    return found


def random_portfolios(meters: dict[str, Sums], size: int | None, seed: int) -> list[Sums]:
    """Return portfolios of this size, or with None the one of all the meters."""
    rng, each = np.random.default_rng(seed), list(meters.values())
    if size is None:
        return [sum(each, Sums())]
    drawn = (rng.permutation(len(each))[:size] for _ in range(PORTFOLIOS * (len(each) >= size)))
    return [sum((each[number] for number in numbers), Sums()) for numbers in drawn]


def with_scale(group: Sequence[Sums], scale: float) -> list[Saved]:
    """Return the portfolios' totals with drift. A scale of 0 takes the meters as independent."""
    rng = np.random.default_rng(0)
    return [sums.with_drift(SharedDrift(scale, FREEDOM), rng) for sums in group]


def score(totals: Sequence[Saved]) -> dict[str, float]:
    """Return the mean coverage of 95% intervals, and their width and Winkler score, all in %."""
    low, high = np.transpose(
        [100 * np.array(total.interval()) / total.counterfactual.estimate for total in totals]
    )
    miss = np.maximum(low, 0) + np.maximum(-high, 0)
    width = np.mean(high - low)
    return {"covers": 100 * np.mean(miss == 0), "width": width, "Winkler": width + 40 * miss.mean()}


def learn(years: Years) -> tuple[float, dict[int, float]]:
    """Return the best scale for all years, and for each year the best for the others."""
    scores = {}
    for year, meters in years.items():
        groups = [g for size in SIZES.values() if (g := random_portfolios(meters, size, year))]
        scores[year] = [
            np.mean([score(with_scale(group, scale))["Winkler"] for group in groups])
            for scale in SCALES
        ]
    table = pd.DataFrame(scores, index=SCALES)
    without = {year: table.drop(columns=year).mean(axis="columns").idxmin() for year in years}
    return float(table.mean(axis="columns").idxmin()), without


def coverage(years: Years, scales: dict[int, float]) -> pd.DataFrame:
    """Return the scores of each year, size of portfolio and way of adding the errors."""
    rows = {
        (year, name, method): score(with_scale(group, scale))
        for year, meters in years.items()
        for name, size in SIZES.items()
        if (group := random_portfolios(meters, size, year))
        for method, scale in {"independent": 0, "shared": scales[year]}.items()
    }
    return pd.DataFrame(rows).T.rename_axis(["year", "meters", "errors"])


def staggered(years: Years, scale: float) -> pd.DataFrame:
    """Return the scores of portfolios whose meters each report on one of several years."""
    rng, group = np.random.default_rng(0), []
    for first in range(min(years), max(years) - STAGGERED_OVER + 2):
        options = defaultdict(list)
        for year in range(first, first + STAGGERED_OVER):
            for name, sums in years.get(year, {}).items():
                options[name].append(sums)
        for _ in range(PORTFOLIOS):
            group.append(sum((own[rng.integers(len(own))] for own in options.values()), Sums()))
    methods = {"independent": 0, "shared": scale}
    return pd.DataFrame({name: score(with_scale(group, x)) for name, x in methods.items()}).T


def halves(meters: dict[str, Sums], seed: int) -> Iterator[tuple[Sums, Sums]]:
    """Yield random splits of the meters into two groups."""
    rng, each = np.random.default_rng(seed), list(meters.values())
    for _ in range(4 * PORTFOLIOS):
        one, other = np.array_split(rng.permutation(len(each)), 2)
        yield sum((each[n] for n in one), Sums()), sum((each[n] for n in other), Sums())


def compared(meters: dict[str, Sums], scale: float, seed: int) -> pd.DataFrame:
    """Return the false savings and the scores of each answer, half the meters being compared."""
    splits = list(halves(meters, seed))
    answers = {
        "without drift": [treated.without_drift() for treated, _ in splits],
        "with drift": with_scale([treated for treated, _ in splits], scale),
        "with comparison": [treated.compared_with(others)[0] for treated, others in splits],
    }
    rows = {}
    for name, totals in answers.items():
        errors = np.array([100 * t.estimate / t.counterfactual.estimate for t in totals])
        rows[name] = {"savings": errors.mean(), "size of error": abs(errors).mean()} | score(totals)
    return pd.DataFrame(rows).T


def show(title: str, table: pd.DataFrame) -> None:
    """Print a table under its title."""
    print(f"\n{title}\n{table.round(2).to_string()}")


def write(scale: float, years: Years) -> None:
    """Replace the package's shared drift."""
    source = {
        "command": "python benchmarks/portfolio_drift.py cambridge.parquet --write",
        "data": CREDIT,
        "years": len(years),
        "pairs": sum(map(len, years.values())),
    }
    content = {"parameters": SharedDrift(scale, FREEDOM)._asdict(), "source": source}
    path = Path(portfolios.__file__).with_name("shared_drift.json")
    path.write_text(json.dumps(content, indent=2) + "\n")


def report(by_horizon: dict[int, Years], scale: float, scales: dict[int, float]) -> None:
    """Print every table."""
    years = by_horizon[1]
    print(f"Scale {scale}, from {len(years)} years and {sum(map(len, years.values()))} pairs.")
    whole = {year: sum(meters.values(), Sums()) for year, meters in years.items()}
    facts = {
        "meters": {year: sums.meters for year, sums in whole.items()},
        "savings": {year: 100 * (1 - s.measured / s.drifting) for year, s in whole.items()},
        "scale": scales,
    }
    scores = {ahead: coverage(each, scales) for ahead, each in by_horizon.items()}
    by_year = scores[1]["covers"].reset_index().pivot(index="year", columns=["meters", "errors"])
    show("Coverage by year", pd.concat([pd.DataFrame(facts), by_year["covers"]], axis="columns"))
    for ahead, table in scores.items():
        groups = table.groupby(["meters", "errors"], sort=False)
        show(f"Mean of years, {ahead} ahead", groups.mean().assign(years=groups.size()))
    show(f"Retrofits spread over {STAGGERED_OVER} years", staggered(years, scale))

    large = [year for year, meters in years.items() if len(meters) >= FEWEST_TO_SPLIT]
    splits = {year: compared(years[year], scales[year], year) for year in large}
    others = pd.concat([table for year, table in splits.items() if year != 2020])
    show(f"Comparison group, 2019 to 2020, {len(years[2020])} meters", splits[2020])
    show(f"The {len(large) - 1} other years", others.groupby(level=0, sort=False).mean())
    worst = {year: table.loc["with comparison"] for year, table in splits.items()}
    show("With comparison, by year", pd.DataFrame(worst).T)


def main() -> None:
    """Fit every pair of years, learn the scale, and report."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="cambridge.parquet")
    parser.add_argument("--write", action="store_true", help="replace the package's value")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()

    results = parallel_map(measure_years, iter_meters(arguments.table), arguments.workers)
    pairs = [pair for found in with_progress(results, "Meters") for pair in found]
    by_horizon: dict[int, Years] = {ahead: {} for ahead in YEARS_AHEAD}
    for ahead, year, name, sums in sorted(pairs, key=lambda pair: pair[:3]):
        by_horizon[ahead].setdefault(year, {})[name] = sums
    scale, scales = learn(by_horizon[1])
    report(by_horizon, scale, scales)
    if arguments.write:
        write(scale, by_horizon[1])


if __name__ == "__main__":
    main()
