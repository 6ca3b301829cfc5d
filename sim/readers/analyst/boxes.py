"""Container types, from the trade's codes and from ISO 6346."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from linersim.sim.base.errors import suggest

_USUAL = ("20DC", "20GP", "20RF", "40DC", "40GP", "40HC", "40HQ", "40RF", "40RH", "45HC")
_TRADE = re.compile(r"(20|40|45)(?:FEET|FOOT|FT)?([A-Z]*)|([A-Z]+)(20|40|45)")
_TRADE_KINDS = {
    ("dry", False): ("", "DC", "GP", "DV", "DRY", "ST", "STD", "SD", "STANDARD"),
    ("dry", True): ("HC", "HQ", "HIGHCUBE", "HCDRY", "DRYHC"),
    ("reefer", False): ("RF", "RE", "REEFER"),
    ("reefer", True): ("RH", "HR", "RQ", "HCRF", "RFHC", "HCREEFER", "REEFERHC"),
    ("idle reefer", True): ("NOR",),
    ("open top", False): ("OT", "OPENTOP"),
    ("flat", False): ("FR", "FL", "FLATRACK"),
    ("tank", False): ("TK", "TANK"),
}
_KIND_OF = {code: kind for kind, codes in _TRADE_KINDS.items() for code in codes}
_ISO = re.compile(r"([24L])([0256])([GRUPT]\d|GP|RT|RE|UT|PF|PC|TN)")
_ISO_FEET = {"2": 20, "4": 40, "L": 45}
_ISO_KINDS = {"G": "dry", "R": "reefer", "U": "open top", "P": "flat", "T": "tank"}


@dataclass(frozen=True)
class Box:
    """An equipment type. Two spellings of one type are equal."""

    label: str = field(compare=False)
    feet: int
    kind: str
    high_cube: bool

    @property
    def teu(self) -> int:
        return self.feet // 20

    @property
    def plugs(self) -> int:
        return int(self.kind == "reefer")

    @property
    def equipment(self) -> str:
        """Boxes of one length and kind can stand in for each other when empty."""
        return f"{self.feet}ft {self.kind.removeprefix('idle ')}"


@lru_cache(maxsize=1024)
def parse_box(text: str) -> Box:
    """Raises ValueError, with the nearest usual code, if `text` is not a box."""
    written = unicodedata.normalize("NFKC", text).upper()
    code = re.sub(r"[\s'\"`\u2019\u2032_/-]", "", written)
    label = code if len(code) == len("40HC") else written
    iso, trade = _ISO.fullmatch(code), _TRADE.fullmatch(code)
    if iso and trade and code in ("45GP", "45RE"):
        raise ValueError(
            f"{text!r} is a 40ft high cube in ISO 6346 but 45ft in the trade;"
            " write 40HC or 40RH for the one, 45HC or 45RH for the other"
        )
    if iso:
        return Box(label, _ISO_FEET[iso[1]], _ISO_KINDS[iso[3][0]], high_cube=iso[2] in "56")
    if trade and (kind := _KIND_OF.get(trade[2] or trade[3] or "")):
        feet = int(trade[1] or trade[4])
        return Box(label, feet, kind[0], high_cube=kind[1] or feet == 45)
    raise ValueError(f"unknown box {text!r}; {suggest(text, _USUAL)}")
