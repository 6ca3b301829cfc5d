"""Container types, from the trade's codes and from ISO 6346."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

REEFER_FLAGS = "is reefer, reefer flag, reefer ind, reefer yn, refrigerated, rf"
"""Headers of a column that says yes where a box, whatever its code, is a live reefer."""

# A trade code is a length among words for its kind and height: 40HC, D40H, 40HREEF, 20' DRY VAN.
_TRADE = re.compile(r"([A-Z]*)(10|20|30|40|45|48|53)(?:FEET|FOOT|FT)?([A-Z]*(?:[89]6)?[A-Z]*)")
_WORDS = {
    "": "ST STD SD STANDARD CONTAINER CNTR BOX 86 PW PALLETWIDE",
    "high": "H Q HC HQ HW HIGH HIGHCUBE HICUBE 96",
    "dry": "D DC DV DR DRY VAN GP GENERAL GENERALPURPOSE DRYCARGO",
    "reefer": "R RF RE REF REEF REEFER REFRIGERATED",
    "idle reefer": "NOR NONOPERATING",
    "open top": "O OT OPEN OPENTOP HT HARDTOP",
    "flat": "F FR FL FLAT FLATRACK PLATFORM",
    "tank": "TK TANK ISOTANK",
    "bulk": "BULK",
    "ventilated": "VENT VENTILATED",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_WORD = re.compile("|".join(sorted(_MEANING, key=len, reverse=True)))
# Two short families: a kind and a size, as in D5, or a size and a kind, as in 4SH.
_SHORT = {
    "D2": "20DC", "D4": "40DC", "D5": "40HC", "D7": "45HC", "R2": "20RF", "R4": "40RF",
    "R5": "40RH", "O2": "20OT", "O4": "40OT", "F2": "20FR", "F4": "40FR", "T2": "20TK",
    "2SD": "20DC", "4SD": "40DC", "4SH": "40HC", "5SH": "45HC", "2RS": "20RF", "4RH": "40RH",
}  # fmt: skip

# ISO 6346: length, height, and a type such as G1 or a group such as GP; before 1995, two digits.
_ISO = re.compile(
    r"([1-5A-HK-NP])([0245689C-FLMNP])"
    r"([GVBSRHUPTKNWA]\d|GP|VH|B[UK]|SN|R[ETS]|H[RI]|UT|P[LFCS]|T[NGD]|K[LH]|N[HNP]|AS"
    r"|(?<!20|40|45)[GVBSRHUPTKNWA][ABDJMVWXY])"  # 20RX is more likely a slip in a trade code
)
_MEASURED = re.compile(r"^[1-5]\d\W+[89]\W*6")  # 40' 9'6" is a length and a height, and no code
_DRY_BY_MEASURE = {"2086": "20DC", "2096": "20HC", "4086": "40DC", "4096": "40HC", "4596": "45HC"}
_OLD_ISO = re.compile(r"([1-49L])(\d)(\d\d)")
_ISO_FEET = {
    "1": 10, "2": 20, "3": 30, "4": 40, "5": 45, "9": 45, "A": 23, "B": 24, "C": 24, "D": 24,
    "E": 26, "F": 27, "G": 41, "H": 43, "K": 45, "L": 45, "M": 48, "N": 49, "P": 53,
}  # fmt: skip
_ISO_KINDS = {
    "G": "dry", "V": "ventilated", "B": "bulk", "N": "bulk", "S": "named cargo", "R": "reefer",
    "H": "reefer", "U": "open top", "P": "flat", "T": "tank", "K": "tank", "W": "folding",
    "A": "air", "I": "insulated",
}  # fmt: skip
_AMBIGUOUS = (
    "is a 40ft high cube in ISO 6346 but 45ft in the trade;"
    " write 40HC or 40RH for the one, 45HC or 45RH for the other"
)
_COOLED = re.compile(
    r"(?<!non.)(?<!no.)\b(?:reefers?|refrigerated|frozen|chilled)\b", re.IGNORECASE
)
_INSULATED = re.compile("H[5-9I]")  # the other types H are cooled by a unit that needs power
_OLD_TYPES = "G" * 13 + "V" * 7 + "I" * 5 + "S" * 5 + "".join(kind * 10 for kind in "RHUPTBA")


@dataclass(frozen=True)
class Box:
    """An equipment type. Two spellings of one type are equal."""

    label: str = field(compare=False)
    feet: int
    kind: str
    high_cube: bool

    @property
    def teu(self) -> int:
        """The number of slots that the box takes."""
        return 1 if self.feet <= 20 else 2

    @property
    def plugs(self) -> int:
        return int(self.kind == "reefer")

    def as_reefer(self) -> "Box":
        """Return the live reefer of this size, if the box is dry or an idle reefer."""
        if self.kind not in ("dry", "idle reefer"):
            return self
        label = f"{self.feet}{'RH' if self.high_cube else 'RF'}"
        return Box(label, self.feet, "reefer", self.high_cube)

    def is_too_warm_for(self, cargo_class: str) -> bool:
        """Whether the class names cargo that needs the plug which this box does not take."""
        return self.kind == "dry" and _COOLED.search(cargo_class) is not None

    @property
    def equipment(self) -> str:
        """Boxes of one length and kind can stand in for each other when empty."""
        return f"{self.feet}ft {self.kind.removeprefix('idle ')}"


@lru_cache(maxsize=1024)
def parse_box(text: str) -> Box:
    """Raises ValueError, with the usual codes, if `text` is not a box."""
    written = unicodedata.normalize("NFKC", text).upper()
    code = re.sub(r"[\s'\"`\u2018\u2019\u201d\u2032\u0301_/.,()-]", "", written)
    label = code if len(code) == len("40HC") else written
    if code in ("45GP", "45RE"):
        raise ValueError(f"{text!r} {_AMBIGUOUS}")
    # 45G1 and 4586 are ISO's, whatever they begin with.
    readers = [_iso, _trade] if len(code) == 4 and code[-1].isdigit() else [_trade, _iso]
    if _MEASURED.search(written):
        readers, label = [_trade], _DRY_BY_MEASURE.get(code, written)
    for reader in readers:
        if box := reader(_SHORT.get(code, code), label):
            return box
    raise ValueError(f"unknown box {text!r}; {_hint(code)}")


def parse_certain_box(text: str) -> Box:
    """Parse a table's box. `parse_box` must go on reading 45HR, which stored books may hold."""
    box = parse_box(text)
    if box.label == "45HR":
        raise ValueError(f"{text!r} {_AMBIGUOUS}")
    return box


def _trade(code: str, label: str) -> Box | None:
    parts = _TRADE.fullmatch(code)
    if parts is None:
        return None
    words = _WORD.findall(parts[1]) + _WORD.findall(parts[3])
    meanings = {_MEANING[word] for word in words}
    kinds = meanings - {"", "high"} - ({"reefer"} if "idle reefer" in meanings else set())
    if "".join(words) != parts[1] + parts[3] or len(kinds) > 1:
        return None
    feet, kind = int(parts[2]), kinds.pop() if kinds else "dry"
    return Box(label, feet, kind, "high" in meanings or feet >= 45 or kind == "idle reefer")


def _iso(code: str, label: str) -> Box | None:
    if parts := _ISO.fullmatch(code):
        kind, high = "I" if _INSULATED.fullmatch(parts[3]) else parts[3][0], parts[2] in "56EFNP"
    elif parts := _OLD_ISO.fullmatch(code):
        kind, high = _OLD_TYPES[int(parts[3])], parts[2] in "45"
    else:
        return None
    return Box(label, _ISO_FEET[parts[1]], _ISO_KINDS[kind], high)


def _hint(code: str) -> str:
    """Suggest a code. The length and the kind decide slots and plugs, so neither is guessed."""
    if slip := re.fullmatch(r"([24]0)([DR])[A-Z]", code):
        return f"did you mean '{slip[1]}{'DC' if slip[2] == 'D' else 'RF'}'?"
    return (
        "write its length in feet and then DC (dry), HC (high cube), RF (reefer), RH (high-cube"
        " reefer), OT (open top), FR (flat rack) or TK (tank), or give its ISO 6346 code"
    )
