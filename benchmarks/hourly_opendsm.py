"""OpenDSM's hourly model on every pair of `hourly_pairs`. `hourly.py` runs this in `.venv-peers`.

Each pair's predictions, intervals and CPU time are kept in a file, so a run can be resumed.
"""

import json
import logging
import time
import warnings

from hourly_pairs import OPENDSM_RESULTS, TABLES, WINDOWS, in_window, pairs
from opendsm import eemeter
from opendsm.common.metrics import ReportingMetrics


def for_opendsm(hours):
    table = hours.rename(columns={"energy": "observed"})
    table["temperature"] = 32 + 1.8 * table["temperature"]
    return table.set_axis(table.index.as_unit("ns").tz_localize("UTC"))


def fit_and_predict(pair):
    """Its rules of data sufficiency are waived, and a reading of zero is a reading."""
    baseline = eemeter.HourlyBaselineData(for_opendsm(pair.baseline), is_electricity_data=False)
    model = eemeter.HourlyModel().fit(baseline, ignore_disqualification=True)
    reporting = eemeter.HourlyReportingData(for_opendsm(pair.reporting), is_electricity_data=False)
    return model, model.predict(reporting, ignore_disqualification=True)


def run(pair):
    start = time.process_time()
    model, predicted = fit_and_predict(pair)
    seconds = time.process_time() - start
    table = predicted[["predicted"]].tz_localize(None).reindex(pair.reporting.index)
    table["observed"] = pair.reporting["energy"]
    half_widths = {}
    for name in WINDOWS:
        rows = table[in_window(table.index, name)].dropna()
        if len(rows):
            metrics = ReportingMetrics(
                baseline_metrics=model.baseline_metrics,
                reporting_df=rows,
                data_frequency="hourly",
                confidence_level=0.95,
            )
            half_widths[name] = metrics.total_savings_uncertainty
    return {"seconds": seconds, "half_widths": half_widths, "hours": table["predicted"].tolist()}


def main():
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    OPENDSM_RESULTS.mkdir(parents=True, exist_ok=True)
    warmed_up = False
    for pair in (pair for table in TABLES for pair in pairs(table)):
        path = OPENDSM_RESULTS / f"{pair.name}.json"
        if path.exists():
            continue
        try:
            if not warmed_up:
                fit_and_predict(pair)
                warmed_up = True
            result = run(pair)
        except Exception as error:  # the pair is then left out of the comparison, and counted
            result = {"error": repr(error)}
        path.write_text(json.dumps(result))


if __name__ == "__main__":
    main()
