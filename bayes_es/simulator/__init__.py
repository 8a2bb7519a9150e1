"""A stock of dwellings simulated by physics, which shares no formula with the energy signature.

`stock` and `occupants` say who lives where, `weather` and `sun` what the sky does, `thermal` and
`systems` what that costs. `building` puts one dwelling together and `population` draws many.
"""

from bayes_es.simulator.population import simulate

__all__ = ["simulate"]
