"""Currencies, by ISO 4217 code or by sign."""

import re
import unicodedata
from collections.abc import Iterator

# ISO 4217's currencies, with a few that were withdrawn lately, and the offshore yuan.
CODES = frozenset(
    re.findall(
        r"\w+",
        """AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BOV BRL BSD
        BTN BWP BYN BZD CAD CDF CHE CHF CHW CLF CLP CNH CNY COP COU CRC CUC CUP CVE CZK DJF DKK DOP
        DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR
        IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL
        MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK
        PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC
        SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD USN UYI UYU UYW UZS VED VES VND VUV
        WST XAF XCD XCG XDR XOF XPF YER ZAR ZMW ZWG ZWL""",
    )
)
_OWN_SIGNS = {
    "USD": ("美元", "dollar", "dollars"),
    "EUR": ("€", "euro", "euros"),
    "GBP": ("£",),
    "CNY": ("rmb", "元", "yuan"),
    "JPY": ("円", "yen"),
    "SGD": ("s$",),
    "TWD": ("nt$", "ntd"),
    "AUD": ("a$",),
    "CAD": ("c$",),
    "BRL": ("r$",),
    "INR": ("₹",),
    "KRW": ("₩",),
    "THB": ("฿",),
    "VND": ("₫",),
    "PHP": ("₱",),
    "TRY": ("₺",),
    "RUB": ("₽",),
    "ILS": ("₪",),
    "NGN": ("₦",),
    "UAH": ("₴",),
    "PLN": ("zł",),
    "CZK": ("kč",),
    "MYR": ("rm",),
    "IDR": ("rp",),
    "ZAR": ("r", "rand"),
    "CHF": ("sfr",),
}
# A sign that several currencies share agrees with any one of them.
_SHARED_SIGNS = {
    "$": frozenset({"USD", "AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "CLP", "COP", "ARS"}),
    "¥": frozenset({"CNY", "JPY"}),
    "kr": frozenset({"DKK", "NOK", "SEK", "ISK"}),
    "rs": frozenset({"INR", "PKR", "LKR", "NPR", "MUR"}),
}
CURRENCY = {
    **{code.casefold(): code for code in CODES},
    **{sign: code for code, signs in _OWN_SIGNS.items() for sign in signs},
    **{sign: sign for sign in _SHARED_SIGNS},
    **{  # a code begins with its country, and so may a sign: HK$, $US, JP¥
        spelling: code
        for sign in "$¥"
        for code in _SHARED_SIGNS[sign]
        for spelling in (code[:2].casefold() + sign, sign + code[:2].casefold())
    },
    "kr.": "kr",
    "rs.": "rs",
}
"""From a code or a sign, in lower case, to the code; a shared sign stands for itself."""

_ALSO_WORDS = frozenset(
    {"all", "top", "try", "cup", "pen", "mad", "gel", "bob", "mop", "kgs", "rm", "r", "rs"}
)
# The longest signs first, so that "HK $" is not "$". R/T and R&D hold no rand.
_MARKED = sorted((sign for sign in CURRENCY if len(sign) > 1 and set(sign) & set("$¥")), key=len)
_TOKEN = re.compile(
    rf"(?<![a-z])(?:{'|'.join(' ?'.join(map(re.escape, sign)) for sign in reversed(_MARKED))})"
    r"(?![a-z])|[a-z][/&][a-z]\b|[^\W\d_]+|[^\w\s]",
    re.IGNORECASE,
)
_PHRASE = re.compile(r"\ball(?:[\W_]*in| (?!per\b)\w)\w*|\btop[ -]?\d", re.IGNORECASE)


def is_currency(word: str, written_in: str = "") -> bool:
    """A code that is also a word, as ALL is, counts only in capitals."""
    if word in _ALSO_WORDS and written_in:
        return word != "kgs" and word.upper() in _PHRASE.sub("", written_in)
    return word in CURRENCY


def currencies_in(text: str) -> Iterator[str]:
    text = unicodedata.normalize("NFKC", text)
    for token in (found.casefold().replace(" ", "") for found in _TOKEN.findall(text)):
        if is_currency(token, written_in=text):
            yield CURRENCY[token]


def currency_in_country(sign: str, country: str) -> str:
    """What a sign stands for there: ¥ is CNY in CN. One that cannot be placed stands for itself."""
    known = CURRENCY.get(unicodedata.normalize("NFKC", sign).casefold())
    if known and known in CODES:
        return known
    possible = _SHARED_SIGNS[known] if known else CODES
    return min((code for code in possible if code[:2] == country), default=known or sign)


def common_currency(one: str, other: str) -> str | None:
    """The more exact of two names for one currency; None if they are two currencies."""
    if one == other or not one or other in _SHARED_SIGNS.get(one, ()):
        return other
    return one if one in _SHARED_SIGNS.get(other, ()) else None
