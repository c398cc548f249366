"""From a pathway's yearly totals and a real year's weather to the inputs of a future year."""
