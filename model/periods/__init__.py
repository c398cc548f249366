"""From half-hours to the few scenarios that stand for them."""
