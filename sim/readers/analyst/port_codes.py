"""The one matcher of ports, for every table and for the live desk's requests.

`ports.csv` lists the large container ports, each with its codes, its names and its time zone. A
port may have several codes: UN/LOCODE gives CNSHA and CNNGB to airports, but carriers use them for
the seaports. Any other port is matched by its name, or by a code that the route gives it.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

_CODE = re.compile(r"\b([A-Z]{2}) ?([A-Z2-9]{3})\b")
_IN_BRACKETS = re.compile(r"[(\[]([A-Z]{2}) ?([A-Z2-9]{3})[)\]]")
_NO_CODE = re.compile(  # words that have the shape of a code, as in BUSAN (KOREA)
    "BENIN|CHILE|CHINA|CONGO|EGYPT|GABON|GHANA|HAITI|INDIA|ITALY|JAPAN|KENYA|KOREA|LIBYA|MALTA"
    "|NORTH|QATAR|SOUTH|SPAIN|SUDAN|SYRIA|TEXAS|WALES|YEMEN"
)
_AROUND_THE_NAME = re.compile(r"(?i)^port of |\s*[(\[,].*| port$")


class _Port(NamedTuple):
    code: str
    names: frozenset[str]
    zone: str


class _Spelling(NamedTuple):
    """What one text says of its port."""

    code: str
    """The main code of the port that it names for certain, or ""."""
    name: str
    """Its own words, without a code, a country or "Port of"."""
    names: frozenset[str]
    """The names that the list has for its code, or else for its own name."""
    countries: frozenset[str]
    """Where the list has a port of that code or name."""


def find_port(text: str, ports: Sequence[str]) -> str:
    """Return the one of `ports` that the text names, or "" if it names none or could be two."""
    return _find_port(text, tuple(ports))


def calls_at(text: str, ports: Sequence[str]) -> list[int]:
    """Return the places in `ports` of the port that the text names."""
    port = find_port(text, ports)
    return [call for call, own in enumerate(ports) if port and own == port]


def differ_only_by_code(one: str, other: str) -> bool:
    """Whether these are surely one port, as "Shanghai (CNSHA)", "Shanghai" and "CNSHA" are.

    Two names that share a code may be two terminals, which a route can keep apart.
    """
    rests = [_letters(text).replace(_code_in(text).casefold(), "") for text in (one, other)]
    return any(rests) and (rests[0] == rests[1] or not all(rests)) and bool(find_port(one, [other]))


def time_zone(text: str) -> str:
    """Return the name of the port's time zone, or "" if that is not known."""
    own = _spelling(text)
    ports = _listed(own.code or own.name) or _listed(own.code[:2])
    zones = {port.zone for port in ports}
    return zones.pop() if len(zones) == 1 else ""


@lru_cache(maxsize=4096)
def _find_port(text: str, ports: tuple[str, ...]) -> str:
    own, key = _spelling(text), _letters(text)
    known = {port: _spelling(port) for port in ports if port}
    possible = {port: other for port, other in known.items() if not _contradict(own, other)}
    from_the_surest = (
        [port for port in known if port.casefold().split() == text.casefold().split()],
        [port for port in known if key and _letters(port) == key],
        [port for port, other in known.items() if own.code and own.code == other.code],
        [port for port, other in known.items() if key.upper() == other.code != ""],
        [port for port, other in known.items() if own.code == _letters(port).upper() != ""],
        [port for port, other in possible.items() if own.code and other.name in own.names],
        [port for port, other in possible.items() if own.name and own.name == other.name],
        [port for port, other in possible.items() if own.names & other.names],
    )
    found = next(filter(None, from_the_surest), [])
    return found[0] if len(found) == 1 else ""


def _contradict(one: _Spelling, other: _Spelling) -> bool:
    """A code beats a name: Manzanillo (PAMIT) is not Manzanillo (MXZLO)."""
    if one.code and other.code:
        return one.code != other.code
    return bool(one.countries and other.countries) and not one.countries & other.countries


@lru_cache(maxsize=4096)
def _spelling(text: str) -> _Spelling:
    code, name = _code_in(text), _letters(_AROUND_THE_NAME.sub("", text))
    ports = _listed(code) if code else _listed(_letters(text)) or _listed(name)
    names_its_country = len(ports) == 1 and len(_listed(name)) > 1  # as "Manzanillo, Panama" does
    return _Spelling(
        code=ports[0].code if ports and (code or names_its_country) else code,
        name=name,
        names=frozenset(name for port in ports for name in port.names),
        countries=frozenset(port.code[:2] for port in ports),
    )


def _code_in(text: str) -> str:
    """Any word in brackets may be a code. Elsewhere only a listed one is, since BUSAN is none."""
    bracketed = map("".join, _IN_BRACKETS.findall(text))
    elsewhere = [_letters(text).upper(), *map("".join, _CODE.findall(text))]
    codes = [code for code in bracketed if not _NO_CODE.fullmatch(code)]
    return next(iter(codes + [code for code in elsewhere if len(code) == 5 and _listed(code)]), "")


def _listed(key: str) -> list[_Port]:
    """Look up a code or a country, in capitals, or a name as `_letters` gives it."""
    return _directory().get(key, [])


@cache
def _directory() -> dict[str, list[_Port]]:
    directory: dict[str, list[_Port]] = {}
    lines = (files(__package__) / "ports.csv").read_text(encoding="utf-8").splitlines()
    for row in csv.DictReader(lines):
        codes, names = row["codes"].split(), frozenset(map(_letters, row["names"].split("/")))
        for key in (*codes, *names, codes[0][:2]):
            directory.setdefault(key, []).append(_Port(codes[0], names, row["zone"]))
    return directory


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))
