"""Time series: the year of demand and wind, and whatever else varies by period."""
