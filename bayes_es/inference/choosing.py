"""Choosing a model's terms: a search over subsets, a stepwise search, and then outliers."""

from dataclasses import replace
from functools import partial

from bayes_es.data.period_data import PeriodData
from bayes_es.inference.candidates import Candidates, fittable
from bayes_es.inference.options import FitOptions
from bayes_es.inference.refinement import StepwiseSearch
from bayes_es.inference.samplers import draw_posterior
from bayes_es.inference.selection import Ranking, SubsetSearch, outlying, rho_for
from bayes_es.inference.settings import Settings
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms import TERMS, Terms

LOO_DRAWS = 2000
"""How many draws each candidate gets when the criterion is LOO."""


def choose_terms(
    candidates: Candidates, spec: ModelSpec, options: FitOptions, settings: Settings
) -> tuple[Ranking, PeriodData]:
    """Rank the candidates. If outliers are to be left out, do so and rank them again.

    Returns
    -------
    ranking : Ranking
        Its `best` is the chosen model.
    baseline : PeriodData
        The baseline, with any outliers marked as left out.
    """
    baseline = candidates.baseline
    columns = spec.mean.needs(term for terms in candidates.models for term in terms)
    sample_for_loo = None
    if settings.criterion == "loo":
        sample_for_loo = partial(draw_posterior, settings=replace(settings, draws=LOO_DRAWS))
    fixed_pins = {
        name: pin
        for term in TERMS.values()
        for name, pin in term.fixed_pins(settings.fixed).items()
    }
    required = _required(candidates.refinements, options, settings)

    def rank(baseline: PeriodData) -> tuple[SubsetSearch, Ranking]:
        readings = fittable(baseline, columns)
        search = SubsetSearch(spec, readings, candidates.models, settings.held, options.calendar)
        ranking = Ranking(sample_for_loo)
        for candidate in search.at(rho_for(settings.noise, search.best_white, settings.fixed)):
            ranking.add(candidate)
        stepwise = StepwiseSearch(search, ranking, options.calendar, fixed_pins, required)
        stepwise.refine(candidates.refinements)
        return search, ranking

    search, ranking = rank(baseline)
    if settings.outliers is None:
        return ranking, baseline
    # Only the core terms have white-noise fits. A refined winner is judged by its own residuals.
    is_refined = ranking.best.mode.terms not in candidates.models
    reference = ranking.best.mode if is_refined else search.best_white
    is_outlier = baseline.usable & baseline.given.having(columns)
    is_outlier[is_outlier] = outlying(reference, settings.outliers)
    if is_outlier.any():
        baseline = baseline.without(is_outlier, "outlier")
        _, ranking = rank(baseline)
    return ranking, baseline


def _required(refinements: Terms, options: FitOptions, settings: Settings) -> Terms:
    """Return the refinements that the user asked for: by name, or by a value or a prior."""
    if options.terms is not None:
        return refinements
    named = {*settings.fixed, *(options.priors or {})}
    return tuple(name for name in refinements if not named.isdisjoint(TERMS[name].parameters))
