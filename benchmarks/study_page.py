"""Write the cached results of study.py into docs/study.md and docs/img/study-*.png.

Each table goes between the page's comments `<!-- name -->` and `<!-- end -->`.
"""

import re
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from study import CACHE, CURVES, ROOT, RUNS, load, stock_in_real_weather
from study import stock as simulated

from bayes_es.algorithms import PAPER_ALGORITHMS, get_algorithm
from bayes_es.backtesting import Backtest, plots
from bayes_es.data.autocorrelation import acf

PAGE = ROOT / "docs" / "study.md"
REFERENCE = "es-sun-bayes-ar1"
STOCK = ("stock-classical", "stock-signatures", "stock-caltrack", "stock-mars")

# Table 3 of the paper. Where it has a dot for "as above", so has this.
_ROWS = [
    [63, 13.6, 62, -0.25, 5.86, 0.84, 0, -0.01, 63, 64],
    [89, 7.54, 12.76, -0.05, 1.86, 0.31, 0.81, 0.81, 24, 25],
    [97, 11.0, 12.38],
    [96, 10.16, 11.71],
    [97, 15.14, 20.24],
    [88, 7.57, 12.91],
    [92, 6.99, 14.08, -0.01, 1.55, 0.25, 0.83, 0.83, 23, 23],
    [97, 9.21, 10.66],
    [97, 12.92, 19.95],
    [93, 5.96, 8.89, -0.11, 1.26, 0.08, 0.87, 0.86, 20, 20],
    [94, 6.62, 8.48],
    [93, 6.91, 8.89],
    [92, 9.81, 13.65, -0.29, 1.99, 0.19, 0.85, 0.84, 21, 22],
    [96, 11.25, 12.59, 0.03, 1.62, 0.24, 0.84, 0.83, 23, 23],
    [88, 6.67, 11.13],
    [91, 5.79, 8.47, 0.00, 1.20, 0.04, 0.88, 0.87, 18, 19],
    [85, 4.37, 9.14],
]
_COLUMNS = "coverage width winkler me mae rho r2_train r2_test cv_rmse_train cv_rmse_test"
PAPER = pd.DataFrame(
    [dict(zip(_COLUMNS.split(), row, strict=False)) for row in _ROWS], index=PAPER_ALGORITHMS
).ffill()

# column: (heading, format)
INTERVALS = {
    "meters": ("Meters", ",.0f"),
    "experiments": ("Experiments", ",.0f"),
    "coverage": ("Coverage", ".1f"),
    "width": ("Mean width", ".1f"),
    "winkler": ("Winkler", ".1f"),
}
FITS = {
    "me": ("me", "z.2f"),
    "mae": ("mae", "z.2f"),
    "rho": ("ρ", "z.2f"),
    "r2_train": ("R² train", "z.2f"),
    "r2_test": ("R² test", "z.2f"),
    "cv_rmse_train": ("CV(RMSE) train", ".0f"),
    "cv_rmse_test": ("CV(RMSE) test", ".0f"),
}


def markdown(cells: pd.DataFrame, corner: str = "Algorithm") -> str:
    rows = [[corner, *cells.columns], ["---", *["---:"] * cells.shape[1]]]
    rows += [[str(name), *row] for name, *row in cells.itertuples()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def results_table(summary: pd.DataFrame, columns: dict, beside_paper: bool = False) -> str:
    """Write means with their standard errors, and the paper's figures in brackets."""

    def cell(row: pd.Series, column: str, style: str) -> str:
        text = format(row[column], style)
        if f"{column}_se" in summary:
            text += f" ± {row[f'{column}_se']:.1f}"
        if beside_paper and row.name in PAPER.index and column in PAPER:
            text += f" ({PAPER.loc[row.name, column]:g})"
        return text

    cells = {
        heading: [cell(row, column, style) for _, row in summary.iterrows()]
        for column, (heading, style) in columns.items()
    }
    return markdown(pd.DataFrame(cells, summary.index))


def on_the_same(results: Backtest, others: Backtest, label: str) -> pd.DataFrame:
    """Return the reference algorithm's row on just the experiments that `others` ran."""
    keys = ["meter_id", "baseline", "reporting"]
    shared = results.experiments.merge(others.experiments[keys].drop_duplicates())
    return replace(results, experiments=shared).summary().loc[[REFERENCE]].set_axis([label])


def with_subsets(whole: Backtest, *subsets: Backtest) -> pd.DataFrame:
    """Return the summary of `whole`, then that of each subset with the reference beside it."""
    rows = [whole.summary()]
    for subset in subsets:
        label = f"*{REFERENCE}, same {subset.experiments['meter_id'].nunique()}*"
        rows += [subset.summary(), on_the_same(whole, subset, label)]
    return pd.concat(rows)


def by_rho_table(stock: Backtest) -> str:
    table = stock.by_rho([-1, 0.2, 0.4, 0.6, 1]).query("meters >= 20")
    shown = table["coverage"].map("{:.0f}".format).unstack(fill_value="")
    return markdown(shown.set_axis(["ρ ≤ 0.2", "0.2 to 0.4", "0.4 to 0.6", "ρ > 0.6"], axis=1))


def variants_table(stock: Backtest) -> str:
    """Compare the first buildings of the stock with the same ones, with one thing changed."""
    changes = {
        "control": "Control: degree days and AR(1) noise",
        "always-heated": "Heating available all year",
        "real-weather": "Real weather of five cities",
        "outliers": "Outliers left out, not vacations",
        "unfiltered": "No day left out",
    }
    variants = {label: load(name) for name, label in changes.items()}
    meters = load("unfiltered").experiments["meter_id"]
    same = replace(stock, experiments=stock.experiments[stock.experiments["meter_id"].isin(meters)])
    rows = {}
    for label, results in {"As in the study": same, **variants}.items():
        table = results.summary().loc[list(RUNS["unfiltered"].algorithms)]
        coverages = table.apply(lambda r: f"{r['coverage']:.0f} ± {r['coverage_se']:.1f}", axis=1)
        rows[label] = {
            "ρ of lr": f"{table.loc['lr-ols', 'rho']:.2f}",
            "mae of lr": f"{table.loc['lr-ols', 'mae']:.2f}",
            **coverages,
        }
    return markdown(pd.DataFrame(rows).T, corner="Stock")


def memory_table(buildings: pd.DataFrame) -> str:
    """Compare the residuals' mean autocorrelation with that of AR(1) noise of the same ρ."""
    lags = np.array([1, 2, 7, 14, 30])
    baselines = buildings.query("date < '2018' and not vacation").groupby("meter_id")
    rows = {}
    for name in ("lr-ols", REFERENCE):
        with warnings.catch_warnings(action="ignore"):  # of the vacation days that are left out
            fits = [get_algorithm(name).fit(days) for _, days in baselines]
        found = np.array([acf(fit.residuals, fit.day, lags[-1])[lags] for fit in fits])
        rows[name] = found.mean(axis=0)
        rows[f"*AR(1) with {name}'s ρ*"] = (found[:, :1] ** lags).mean(axis=0)
    cells = pd.DataFrame(rows, index=lags.astype(str)).T.map("{:.2f}".format)
    return markdown(cells, corner="Autocorrelation at this many days")


def seasons_table(tables: dict[str, pd.DataFrame]) -> str:
    """Say how much a season's mean temperature varies from year to year at one place."""
    rows = {}
    for label, table in tables.items():
        dates = table["date"].dt
        season = np.where(dates.month.between(5, 9), "May to September", "The other months")
        means = table.groupby([season, "meter_id", dates.year])["temperature"].mean()
        rows[label] = means.groupby(level=[0, 1]).std().groupby(level=0).mean()
    cells = pd.DataFrame(rows).T.map("{:.2f} K".format)
    return markdown(cells, corner="Standard deviation between years")


def ashrae_table(summary: pd.DataFrame) -> str:
    """Compare the widths that ASHRAE 14 and cross-validation give to one model."""
    rows = {}
    for model in ("lr", "mars", "mars-sun"):
        ashrae, cv = f"{model}-ashrae14", f"{model}-cv"
        rho = PAPER.loc[cv, "rho"]
        rows[model] = {
            "Here": summary.loc[ashrae, "width"] / summary.loc[cv, "width"],
            "In the paper": PAPER.loc[ashrae, "width"] / PAPER.loc[cv, "width"],
            "1.26 √((1+ρ)/(1-ρ)), at the paper's ρ": 1.26 * np.sqrt((1 + rho) / (1 - rho)),
        }
    cells = pd.DataFrame(rows).T.map("{:.2f}".format)
    return markdown(cells, corner="Width of `ashrae14` over that of `cv`")


def retrofits_table() -> str:
    rows = pd.read_parquet(CACHE / "retrofits.parquet")
    without_works = rows["measured"] + rows["truth"]
    scores = pd.DataFrame(
        {
            "covered": rows["truth"].between(rows["low"], rows["high"]),
            "detected": rows["low"] > 0,
            "width": (rows["high"] - rows["low"]) / without_works,
            "error": (rows["estimate"] - rows["truth"]) / without_works,
            "truth": rows["truth"] / without_works,
        }
    )
    groups = (100 * scores.assign(size=scores["error"].abs())).groupby(
        rows["algorithm"], sort=False
    )
    mean, error = (table.map("{:.1f}".format) for table in (groups.mean(), groups.sem()))
    cells = {
        "Coverage of the true savings": mean["covered"] + " ± " + error["covered"],
        "Mean width": mean["width"],
        "Mean error": mean["error"],
        "Mean absolute error": mean["size"],
        "Interval above zero": mean["detected"],
    }
    caption = f"{rows['building'].nunique():,} buildings, which save {mean['truth'].iloc[0]}%"
    return f"{caption} on average.\n\n{markdown(pd.DataFrame(cells))}"


def real_table(name: str) -> str:
    whole = load(*(f"{name}-{run}" for run in ("built-in", "drift")))
    peers = [load(f"{name}-caltrack"), load(f"{name}-mars")]
    summary = with_subsets(whole, *peers)
    failures = pd.concat([each.failures for each in (whole, *peers)], ignore_index=True)
    failures = failures.drop_duplicates(["meter_id", "baseline", "reason"])
    no_pair = failures["reason"].str.startswith("No pair")
    caption = (
        f"Meters with no pair of usable years: {failures[no_pair]['meter_id'].nunique()}. "
        f"Baselines on which some algorithm failed: {(~no_pair).sum()}."
    )
    return f"{caption}\n\n{results_table(summary, INTERVALS | FITS)}"


def draw_figures(stock: Backtest) -> None:
    groups = {
        "Degree-day regression": ["lr-ols", "lr-ruch", "lr-nw", "lr-ashrae14", "lr-cv"],
        "Non-linear models, with the sun": [
            *("es-sun-bayes-wn", "es-sun-bayes-ar1", "es-sun-ashrae14"),
            *("mars-sun-ashrae14", "mars-sun-cv"),
        ],
    }
    by_rho = {"coverage": plots.plot_coverage_by_rho, "winkler": plots.plot_winkler_by_rho}
    for name, plot in by_rho.items():
        figure = Figure(figsize=(10, 4), layout="constrained")
        axes = figure.subplots(1, 2, sharex=True, sharey=name == "coverage")
        for ax, (title, algorithms) in zip(axes, groups.items(), strict=True):
            plot(stock, algorithms, ax).set_title(title)
        figure.savefig(PAGE.parent / "img" / f"study-{name}.png", dpi=110)


def draw_calibration() -> None:
    titles = {"stock": "100 simulated buildings", "cambridge": "Cambridge", "london": "London"}
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    for ax, (name, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        results = load(f"{name}-curves", f"{name}-drift")
        plots.plot_calibration(results, [*CURVES, "es-drift"], ax).set_title(title)
    figure.savefig(PAGE.parent / "img" / "study-calibration.png", dpi=110)


def main(data: Path) -> None:
    buildings = simulated(data, range(100))
    in_cities = stock_in_real_weather(data, range(5))
    stock = load(*STOCK)
    subsets = (load(name) for name in ("stock-caltrack", "stock-mars", "stock-drift"))
    summary = with_subsets(load("stock-classical", "stock-signatures"), *subsets)
    r2 = stock.experiments.query("algorithm == 'lr-ols'")["r2_test"]
    blocks = {
        "intervals": f"Failures: {len(stock.failures)}.\n\n"
        + results_table(summary, INTERVALS, beside_paper=True),
        "fits": results_table(summary[~summary.index.str.startswith("*")], FITS, beside_paper=True)
        + f"\n\nThe R² test of `lr-` has a median of {r2.median():.2f}, and is below -1 in "
        f"{(r2 < -1).sum()} experiments.",
        "by rho": by_rho_table(stock),
        "variants": variants_table(stock),
        "memory": memory_table(buildings),
        "seasons": seasons_table({"Generated": buildings, "Five cities, 2010 to 2015": in_cities}),
        "ashrae": ashrae_table(summary),
        "retrofits": retrofits_table(),
        "cambridge": real_table("cambridge"),
        "london": real_table("london"),
    }
    text = PAGE.read_text(encoding="utf-8")
    for name, block in blocks.items():
        start = f"<!-- {name} -->"
        between = re.compile(f"{start}.*?(?=<!-- end -->)", flags=re.DOTALL)
        text, found = between.subn(f"{start}\n\n{block}\n\n", text)
        assert found == 1, f"{PAGE} must have {start} once"
    PAGE.write_text(text, encoding="utf-8")
    (PAGE.parent / "img").mkdir(exist_ok=True)
    draw_figures(stock)
    draw_calibration()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
