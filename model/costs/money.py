"""Currencies and their hundredths, as they are written."""

SIGNS = {"£": "GBP", "€": "EUR", "$": "$", "¥": "JPY", "₹": "INR"}
NAMES = {"pound": "GBP", "pounds": "GBP", "euro": "EUR", "euros": "EUR", "us$": "USD"}
CODES = {"GBP", "EUR", "USD", "AUD", "CAD", "NZD", "CHF", "DKK", "NOK", "SEK", "PLN", "JPY", "INR"}
HUNDREDTHS = {"p": "GBP", "pence": "GBP", "gbx": "GBP", "eurct": "EUR", "usc": "USD", "usct": "USD"}


def money_of(word: str) -> tuple[str, float] | None:
    """The currency, and how much of it one unit is. Traders write GBp for pence."""
    if word == "GBp":
        return "GBP", 0.01
    if word.lower() in HUNDREDTHS:
        return HUNDREDTHS[word.lower()], 0.01
    code = SIGNS.get(word) or NAMES.get(word.lower()) or word.upper()
    return (code, 1.0) if code in CODES or word in SIGNS else None
