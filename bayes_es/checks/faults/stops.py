"""A meter that stopped: at zero, at next to nothing, or at one value."""

from dataclasses import replace

import numpy as np
from scipy.special import erfcx, ndtri

from bayes_es.checks import thresholds
from bayes_es.checks.faults.patterns import (
    following_a_condition,
    habitual,
    marks_on,
    runs_in,
    unlikely_repeats,
    usual_for_the_date,
)
from bayes_es.checks.faults.period import ScreenedPeriod, with_shapes
from bayes_es.data.days import YEAR
from bayes_es.data.readings import Readings

_ROUNDS = 8
_DECEMBER_SOLSTICE = -10  # as a day number


def dead_readings(period: ScreenedPeriod, doubted: np.ndarray) -> np.ndarray:
    """Mark the zeros that nothing explains, with any reading beside them that they spoil.

    Zeros are the building's if they follow a condition, if the other period has them too, if next
    to nothing is implied, if ordinary readings come down to them, or if another meter takes over.
    """
    readings, level = period.readings, period.level
    zero = thresholds.ZERO * level if readings.energy.min() >= 0 else 0.0
    stopped, faint = np.abs(readings.per_day) <= zero, _faint(period)
    dead = stopped | _long_and_low(readings, faint)
    if not dead.any():
        return dead

    stopped |= faint
    dead &= ~following_a_condition(period, stopped)
    if period.other is not None:
        other = period.other.counted
        dead &= ~habitual(readings, stopped, other, np.abs(other.per_day) <= zero)
    implied = np.max([refit.fitted_without(doubted | dead) for refit in period.refits], axis=0)
    dead &= implied > thresholds.IDLE * level
    if dead.any():
        dead &= ~_within_reach(period, stopped, doubted)
        dead &= ~_taken_over(period, stopped)

    for run in runs_in(stopped):  # an outage goes on through days that would have been zero anyway
        places = run.start + np.flatnonzero(dead[run])
        if len(places) and len(places) > thresholds.BRIDGED * np.ptp(places):
            dead[places[0] : places[-1]] = True
    return dead | _spoilt_neighbours(period, dead, stopped, doubted)


def stuck_readings(period: ScreenedPeriod) -> np.ndarray:
    """Mark the runs of one value, for each reading or each day, that are no habit or standby."""
    readings, other = period.readings, period.other
    stuck = _repeats(readings, None if other is None else other.counted)
    if not stuck.any():
        return stuck
    found = stuck & ~_standby(period, stuck)
    unit = _resolution(period)
    if unit:  # a steady use of about so many counts gives the same reading
        errors = (period.refit.fitted_without(stuck) - period.refit.use) * readings.length
        found &= ~marks_on([r for r in runs_in(stuck) if abs(errors[r].mean()) < unit], len(stuck))
    if other is not None:
        found &= ~habitual(readings, stuck, other.counted, _repeats(other.counted, readings))
    return found


def _faint(period: ScreenedPeriod) -> np.ndarray:
    """Mark the readings that are far under the other period's use at those dates."""
    readings, marks = period.readings, period.unmarked()
    use = readings.per_day
    if period.other is None or use.min() < 0:
        return marks
    usual = readings.per_reading(usual_for_the_date(period.other.counted, readings.day))
    usual = usual / readings.length
    busy = usual > thresholds.BUSY * period.level
    if not busy.any():
        return marks
    left_by_saving = np.quantile(use[busy] / usual[busy], 0.75)
    return busy & (use < thresholds.FAINT * left_by_saving * usual)


def _long_and_low(readings: Readings, faint: np.ndarray) -> np.ndarray:
    """Mark the faint runs that outlast a holiday, and are far under the period's own use too."""
    use, marks = readings.per_day, np.zeros_like(faint)
    for run in runs_in(faint):
        if readings.length[run].sum() >= thresholds.SHORTEST_FAINT_RUN:
            rest = np.delete(use, run)
            marks[run] = len(rest) > 0 and use[run].mean() < 0.5 * np.median(rest)
    return marks


def _within_reach(period: ScreenedPeriod, stopped: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """Mark the zeros that ordinary readings come down to, as with a battery or a coarse meter.

    This is a censored regression, or Tobit model: a zero stands for a use that would have been at
    or under zero. A run joins the fit only once the fit without it finds it likely, so an outage
    cannot explain itself. The length of the day stands in for the sun.
    """
    readings, runs = period.readings, runs_in(stopped)
    live, use, refit = ~stopped & ~doubted, period.refit.use, period.weekly_refit
    if not runs:
        return period.unmarked()
    if readings.billed:  # an outage also cuts the bills on either side, as if use were fading
        live &= ~np.append(stopped[1:], False) & ~np.append(False, stopped[:-1])
        refit = replace(refit, shapes=refit.shapes[:2])
    elif len(runs) < thresholds.FEWEST_SWITCHES:
        return period.unmarked()
    if live.sum() < 2 * len(refit.shapes):
        return period.unmarked()
    daylight = np.cos(2 * np.pi * (readings.day - _DECEMBER_SOLSTICE) / YEAR)
    refit = with_shapes(refit, [readings.per_reading(daylight) / readings.length])
    unit = _resolution(period)
    days = np.array([readings.length[run].sum() for run in runs])

    likely = (days <= 2 * thresholds.MEMORY) & (unit > 0)
    latent = use
    slack = thresholds.SLACK if stopped.mean() > thresholds.COMMON_ZEROS else 1.0
    for _ in range(_ROUNDS):
        accepted = marks_on([run for run, ok in zip(runs, likely, strict=True) if ok], len(use))
        filled = replace(refit, readings=replace(readings, energy=latent * readings.length))
        mean = filled.fitted_without(~live & ~accepted)
        reach = _reach(mean, latent - mean, live, live | accepted)
        missing = np.array([mean[run] @ readings.length[run] for run in runs])
        allowed = slack * np.array([reach[run] @ readings.length[run] for run in runs])
        likely |= missing <= 2 * unit + allowed * np.sqrt(np.minimum(thresholds.MEMORY / days, 1))
        if not unit:  # the mean of a normal variable, given that it is under zero
            sd = reach / -ndtri(thresholds.LOWER_TAIL)
            below = mean - sd * np.sqrt(2 / np.pi) / erfcx(mean / sd / np.sqrt(2))
            latent = np.where(stopped, below, use)
    return marks_on([run for run, ok in zip(runs, likely, strict=True) if ok], len(use))


def _reach(
    mean: np.ndarray, residuals: np.ndarray, live: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """Return how far ordinary readings go under their mean. The scatter may grow with the mean."""
    load, size = mean.clip(min=0), np.abs(residuals[live])
    slope = np.cov(load[live], size)[0, 1] / max(load[live].var(ddof=1), 1e-300)
    scale = size.mean() + max(slope, 0) * (load - load[live].mean())
    scale = np.maximum(scale, 0.1 * size.mean() + 1e-12)
    return scale * max(-np.quantile((residuals / scale)[known], thresholds.LOWER_TAIL), 1e-6)


def _resolution(period: ScreenedPeriod) -> float:
    """Return the size of one count, if the meter's readings are a few whole counts, or 0. [kWh]"""
    energy = period.readings.energy
    if period.other is not None:
        energy = np.append(energy, period.other.counted.energy)
    values = np.unique(energy[energy > 0])
    if not 0 < len(values) <= thresholds.FEW_VALUES * len(energy):
        return 0.0
    # A calorific value that changes from month to month blurs the steps, but not the smallest.
    for unit in (values[0], np.diff(values).min(initial=values[0])):
        counts = energy / unit
        if np.mean(np.abs(counts - counts.round()) <= np.minimum(0.05 * counts, 0.2)) > 0.9:
            return float(unit)
    return 0.0


def _taken_over(period: ScreenedPeriod, stopped: np.ndarray) -> np.ndarray:
    """Mark the runs in which another meter rose, as it does whenever this one falls."""
    found, fall = period.unmarked(), period.refit.start - period.refit.use
    for series in period.context.other_meters:
        rise = period.per_reading(series)
        known = ~np.isnan(rise)
        if known.sum() < 6 or not (np.ptp(rise[known]) and np.ptp(fall[known])):
            continue
        slope, intercept = np.polyfit(fall[known], rise[known], 1)
        correlation = np.corrcoef(fall[known], rise[known])[0, 1]
        if slope >= thresholds.TAKEN_OVER and correlation >= thresholds.MIRRORED:
            for run in runs_in(stopped & known):
                found[run] |= (
                    rise[run] - intercept
                ).sum() >= thresholds.MIRRORED_RUN * slope * fall[run].sum()
    return found


def _spoilt_neighbours(
    period: ScreenedPeriod, dead: np.ndarray, stopped: np.ndarray, doubted: np.ndarray
) -> np.ndarray:
    """Mark the bill within which a meter died, and a first reading back that makes up for it."""
    before = np.append(dead[1:], False) & period.readings.billed
    beside = (before | np.append(False, dead[:-1])) & ~stopped
    if not beside.any():
        return beside
    refit, left_out = period.refit, doubted | stopped | beside
    implied, noise = refit.fitted_without(left_out), refit.noise_without(left_out)
    margin = np.maximum(thresholds.CLEAR * noise, 0.1 * np.abs(implied))
    return beside & (np.abs(refit.use - implied) > margin)


def _repeats(readings: Readings, other: Readings | None) -> np.ndarray:
    """Mark the runs of one value, other than zero, that are long and no accident of rounding."""
    runs = unlikely_repeats(_same(readings), None if other is None else _same(other))
    long = [run for run in runs if readings.length[run].sum() >= thresholds.SHORTEST_STUCK_RUN]
    return marks_on(long, len(readings))


def _same(readings: Readings) -> np.ndarray:
    energy, use = readings.energy, readings.per_day
    same = (np.diff(energy) == 0) | (np.abs(np.diff(use)) <= 1e-9 * np.abs(use[1:]))
    return same & (energy[1:] != 0)


def _standby(period: ScreenedPeriod, stuck: np.ndarray) -> np.ndarray:
    """Mark the runs at the building's lowest use that are holidays, or would explain zeros."""
    readings, use = period.readings, period.readings.per_day
    if stuck.all():
        return ~stuck
    lowest = np.quantile(use[~stuck], thresholds.STANDBY)
    low = (use <= lowest) & (use > thresholds.LEAST_STANDBY * lowest)
    brief = []
    for run in runs_in(stuck & low):
        days = readings.length[run]
        unused = (period.refit.start[run] - use[run]) @ days
        if max(days.sum(), unused / period.level) <= thresholds.LONGEST_ABSENCE:
            brief.append(run)
    at_rest = np.isin(use, use[stuck & low])
    regular = following_a_condition(period, at_rest)
    return marks_on(brief, len(use)) | regular | _within_reach(period, at_rest, stuck & ~at_rest)
