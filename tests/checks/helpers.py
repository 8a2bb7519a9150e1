def changed(days, period, how):
    days = days.copy()
    days.loc[period, "energy"] = how(days.loc[period, "energy"])
    return days


def failed(result):
    return {check.code: check for check in result.checks if not check.passed}
