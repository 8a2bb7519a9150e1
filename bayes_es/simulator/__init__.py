"""A stock of dwellings simulated by physics, which shares no formula with the energy signature.

`stock` draws the dwellings and `occupants` their households. `weather` and `sun` give the hourly
climate, `thermal` the heat demand, and `systems` the energy that is bought to meet it. `building`
combines these for one dwelling, and `population` draws many.
"""

from bayes_es.simulator.population import simulate

__all__ = ["simulate"]
