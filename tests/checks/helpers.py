import bayes_es as bes
from tests import synthetic


def changed(days, period, how):
    days = days.copy()
    days.loc[period, "energy"] = how(days.loc[period, "energy"])
    return days


def failed(result):
    return {check.code: check for check in result.checks if not check.passed}


def measured(days, billed=False, **options):
    table = synthetic.bills(days) if billed else days
    weather = days[["temperature"]] if billed else None
    return bes.measure(
        table, baseline="2017", reporting="2018", weather=weather, draws=1000, **options
    )


def grave(savings):
    return {c.code for c in savings.checks if c.weight == "disqualifies" and not c.passed}
