"""Currencies and their hundredths, as they are written."""

from collections.abc import Mapping

from model.errors import InputError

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


def foreign_code(written: str, currency: str) -> str | None:
    """The code of a currency, or None if it is the study's. A bare $ is the study's own dollar."""
    own = (money_of(currency) or (currency.upper(),))[0]
    if written == "$":
        return None if own.endswith(("D", "$")) else "USD"
    return None if written.upper() in (own, currency.upper()) else written


def exchange_rate(written: str, currency: str, rates: Mapping[str, float]) -> float:
    """How much of the written currency one unit of the study's buys."""
    code = foreign_code(written, currency)
    if code is None:
        return 1.0
    if code not in rates:
        raise InputError(
            f"it is in {code}, but the study's currency is {currency}. Set "
            f"costs.exchange_rates.{code} to the {code} that one {currency} buys"
        )
    return rates[code]
