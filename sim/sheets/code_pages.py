"""Guessing the code page of a table that has only a few words outside ASCII.

That is too little for a general detector. Each reading is scored by the ports that it names, by
how usual its letters are in its language, and by whether its words have a possible shape.
"""
# ruff: noqa: RUF001 - the letters of other alphabets are meant

import re
import unicodedata
from typing import NamedTuple

_SAMPLE_WORDS = 500
_PORT_NAME = 8.0  # what a known name adds to a score, in which a usual letter counts about 1
_MISSHAPEN = -2.5
_SIGNS = "€£¥°\xa0\u2013\u2014\u2018\u2019\u201c\u201d\uffe5\uff08\uff09\u3000ー・"

_PORTS = """
gdańsk świnoujście kołobrzeg elbląg łódź wrocław poznań constanţa galaţi brăila ploče šibenik děčín
izmir izmit istanbul iskenderun aliağa tekirdağ ambarlı yarımca haydarpaşa bandırma ereğli taşucu
klaipėda rīga liepāja reykjavík ísafjörður hafnarfjörður reyðarfjörður þorlákshöfn tórshavn
πειραιάς θεσσαλονίκη ηράκλειο πάτρα βόλος λεμεσός καβάλα λαύριο ρόδος ελευσίνα
владивосток находка восточный новороссийск петербург калининград мурманск одесса одеса варна бургас
上海 宁波 深圳 青岛 天津 厦门 广州 大连 香港 盐田 蛇口 南沙 高雄 基隆 台中 台北 新加坡 釜山 连云港
寧波 青島 廈門 廣州 大連 鹽田 橫濱 臺中 臺北 東京 横浜 神戸 大阪 名古屋 博多 清水 門司
부산 인천 광양 울산 평택 포항 군산 목포 마산 상해 상하이 홍콩 싱가포르 청도 도쿄
"""
# Characters that are usual in the names of places and in a shipping table.
_HAN = (
    "上海港口山州江河湖水川天津大小中南北西京城安平新加坡高雄基隆台香深圳沙蛇田青宁波福泉汕珠門门"
    "日照烟唐秦皇太仓武重花蘇苏澳布巴生曼谷林查班胡志明市防仁釜光阪名古屋神博多清洛杉长長堡丹特鹿"
    "利亚亞尼拉斯克德里士哥科伦倫马馬尔爾达達卡雅莱萊姆法美普通急冷藏危品柜櫃箱般物合计計货貨运運"
    "价價量出目的地起装裝卸本成率空营營黄黃丰豐湛佛防钦欽家湾灣岛島东東连連广廣厦廈阳陽汉漢云雲头頭"
)
_JAPANESE = _HAN + "横浜戸司崎松徳苫牧仙潟那覇四千葉下関敦賀金沢伏木富秋八室蘭釧路常緊凍"
_HANGUL = (
    "부산인천광양울평택포항군목마상해하이홍콩싱가르청도쿄대동서남북제주여수진창원당령속초삼척영거통"
    "일반긴급냉장화물위험합계출발착지운임비용중량요오사카나고야코베로스앤젤레롱치테담함크호민방닝보"
    "아안리라트드타시미자전선신연태저우다바기구국경성정조소노모무문세에유파프피한현강개공관교내단터"
)


class _Page(NamedTuple):
    encoding: str
    letters: str
    """The usual ones. For an alphabet of its own, the most frequent first."""
    odd: str
    """A pattern for what its words hardly ever hold."""
    ranked: bool = False


_LATIN = r"[^\x00-\x7f]{3}"
_MIXED = r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]"
_ALONE = "|^.$"
_KANA = "".join(map(chr, range(0x3041, 0x30F7)))
# On a tie the first is taken.
_PAGES = (
    _Page(
        "cp1252", "áàâãäåæçéèêëíîïñóôõöøúüßìòù", _LATIN + r"|ñ(?![aeiouáéíóú])|è[aeiou]|[ìòù]\w|^è"
    ),
    _Page("gb18030", _HAN, _MIXED),
    _Page("cp932", _JAPANESE + _KANA, _MIXED),
    _Page("cp950", _HAN, _MIXED),
    _Page("cp949", _HANGUL, _MIXED),
    _Page(
        "cp1251",
        "оаеинрстквлмдпугябьызчйхжшюцфіёщэїєъ",
        _MIXED + _ALONE + r"|[бвгджзклмнпртфхцчшщ]{4}|(?:^|[^аеиоуыэюяі])й|^[ыьъ]|[аеиоуыэюя][ыьъ]",
        ranked=True,
    ),
    _Page(
        "cp1253",
        "αοιερνςτσλκυηάίμπόέγήδωύχβθφώξζψ",
        _MIXED + _ALONE + r"|[βγδζθκλμνξπρστφχψ]{4}|ς\w|[άέήίόύώ].*[άέήίόύώ]",
        ranked=True,
    ),
    _Page("cp1254", "çğıöşüâİ", _LATIN + _ALONE + "|^ğ|[^aeıioöuü]ğ"),
    _Page("cp1250", "ąćęłńóśźżáčďéěíňřšťúůýžăâîşţđőűöü", _LATIN + _ALONE),
    _Page("cp1257", "ąčęėįšųūžāēģīķļņõäöü", _LATIN + _ALONE),
)


def guess_code_page(data: bytes) -> str:
    # The second byte of a character may be any from "@" up.
    found = (word for word in re.findall(rb"[@-\xff]+", data) if not word.isascii())
    sample = b" ".join(list(dict.fromkeys(found))[:_SAMPLE_WORDS])
    possible = [page for page in _PAGES if decodes(data, page.encoding)] or _PAGES[:1]
    return max(possible, key=lambda page: _score(sample, page)).encoding


def decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _score(sample: bytes, page: _Page) -> float:
    ports, score = set(map(_bare, _PORTS.split())), 0.0
    for word in sample.decode(page.encoding, errors="replace").split(" "):
        score += sum(_worth(letter, page) for letter in word if not letter.isascii())
        for part in re.findall(r"[^\W\d_]+", word):
            lower = part.replace("İ", "i").lower()
            score += _PORT_NAME * (_bare(part) in ports and not part.isascii())
            score += _MISSHAPEN * len(re.findall(page.odd, lower))
            score += _MISSHAPEN * (part not in (lower, part.upper(), part[0] + lower[1:]))
    return score


def _bare(name: str) -> str:
    """Put a name in capitals. Greek then has no accents, and Turkish may or may not have dots."""
    return unicodedata.normalize("NFD", name.upper()).translate({0x301: None, 0x307: None})


def _worth(letter: str, page: _Page) -> float:
    """Per byte, so that readings with one and with two bytes to a letter compare."""
    size = len(letter.encode(page.encoding, errors="replace"))
    rank = max(page.letters.find(letter), page.letters.find(letter.lower()))
    if rank >= 0:
        return 1.3 * (1 - rank / len(page.letters)) if page.ranked else 1.0 + 1.4 * (size - 1)
    if letter in _SIGNS:
        return 0.8 * size
    if not letter.isalpha():
        return _MISSHAPEN * size
    return 1.0 if _is_everyday(letter, page.encoding) else -0.5 * size


def _is_everyday(letter: str, encoding: str) -> bool:
    """Each East Asian standard puts its few thousand everyday characters in one block."""
    blocks = {
        "gb18030": (0xB0, 0xD7, 0xA1),
        "cp950": (0xA4, 0xC6, 0x40),
        "cp932": (0x88, 0x98, 0x40),
        "cp949": (0xB0, 0xC8, 0xA1),
    }
    code = letter.encode(encoding, errors="replace")
    first, last, least_second = blocks.get(encoding, (1, 0, 0))
    return len(code) == 2 and first <= code[0] <= last and code[1] >= least_second
