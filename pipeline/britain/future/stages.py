"""A future year's stages, by where they come among those of the weather year."""

from pipeline.britain.future.links import future_interconnectors
from pipeline.britain.future.network import future_network
from pipeline.britain.future.outside import future_comparison
from pipeline.britain.future.pathway import pathway
from pipeline.britain.future.plant import future_plant
from pipeline.britain.future.prices import future_fuel_prices
from pipeline.britain.future.queue import connection_queue
from pipeline.britain.future.stores import future_flexibility
from pipeline.britain.future.support import future_contracts
from pipeline.britain.future.weather import future_demand, future_yields, weather_year_yields

# The fleet is built from the study's latest rows, before the weather year's take their place. It
# is supplied only once those have given their weather.
FIRST = (pathway, connection_queue, future_plant)
BEFORE_DEMAND = (future_demand,)
AFTER_WEATHER = (
    weather_year_yields, future_yields, future_contracts, future_flexibility, future_network,
    future_fuel_prices, future_interconnectors,
)  # fmt: skip
LAST = (future_comparison,)
