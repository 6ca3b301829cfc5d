"""The ports of a carrier's list of calls, which may have a code, a long name or a country."""

import re
from collections.abc import Sequence

from linersim.sim.readers.analyst.route import letters

# UN/LOCODEs of the busiest container ports. Any other is matched by name, or by its code in the
# route. A slash parts two names.
_PORTS = """
AEJEA Jebel Ali/Dubai, AEKHL Khalifa/Abu Dhabi, ARBUE Buenos Aires, AUBNE Brisbane, AUFRE Fremantle,
AUMEL Melbourne, AUSYD Sydney, BDCGP Chittagong/Chattogram, BEANR Antwerp/Antwerpen,
BEZEE Zeebrugge, BRPNG Paranagua, BRRIO Rio de Janeiro, BRSSZ Santos, CAHAL Halifax,
CAMTR Montreal, CAPRR Prince Rupert, CAVAN Vancouver, CIABJ Abidjan, CLSAI San Antonio,
CLVAP Valparaiso, CNDLC Dalian, CNFOC Fuzhou, CNLYG Lianyungang, CNNGB Ningbo, CNNBG Ningbo,
CNNSA Nansha, CNSHA Shanghai, CNSHG Shanghai, CNSGH Shanghai, CNSHK Shekou, CNSZX Shenzhen,
CNTAO Qingdao, CNQDG Qingdao, CNTSN Tianjin, CNTXG Xingang/Tianjin, CNXMN Xiamen, CNXMG Xiamen,
CNYTN Yantian, COBUN Buenaventura, COCTG Cartagena, DEBRV Bremerhaven, DEHAM Hamburg,
DEWVN Wilhelmshaven, DJJIB Djibouti, DKAAR Aarhus, DOCAU Caucedo, ECGYE Guayaquil,
EGALY Alexandria, EGPSD Port Said, ESALG Algeciras, ESBCN Barcelona, ESVLC Valencia, FIHEL Helsinki,
FIKTK Kotka, FRFOS Fos/Fos-sur-Mer, FRLEH Le Havre, GBFXT Felixstowe, GBLGP London Gateway,
GBLIV Liverpool, GBSOU Southampton, GHTEM Tema, GRPIR Piraeus, HKHKG Hong Kong, IDJKT Jakarta,
IDSUB Surabaya, ILASH Ashdod, ILHFA Haifa, INMAA Chennai, INMUN Mundra,
INNSA Nhava Sheva/Jawaharlal Nehru, ITGIT Gioia Tauro, ITGOA Genoa/Genova, ITSPE La Spezia,
ITTRS Trieste, JMKIN Kingston, JPNGO Nagoya, JPOSA Osaka, JPTYO Tokyo, JPUKB Kobe, JPYOK Yokohama,
KEMBA Mombasa, KRINC Incheon, KRKAN Gwangyang/Kwangyang, KRPUS Busan/Pusan, LKCMB Colombo,
LTKLJ Klaipeda, MAPTM Tanger Med/Tangier, MTMAR Marsaxlokk, MXLZC Lazaro Cardenas, MXVER Veracruz,
MXZLO Manzanillo, MYPEN Penang, MYPKG Port Klang, MYTPP Tanjung Pelepas, NGAPP Apapa/Lagos,
NLRTM Rotterdam, NOOSL Oslo, NZAKL Auckland, NZTRG Tauranga, OMSLL Salalah, PABLB Balboa,
PECLL Callao, PHMNL Manila, PKKHI Karachi, PLGDN Gdansk, PLGDY Gdynia, PTSIE Sines,
RULED St Petersburg, SADMM Dammam, SAJED Jeddah, SEGOT Gothenburg/Goteborg, SGSIN Singapore,
SIKOP Koper, SNDKR Dakar, TGLFW Lome, THBKK Bangkok, THLCH Laem Chabang, TRAMR Ambarli/Istanbul,
TRMER Mersin, TWKEL Keelung, TWKHH Kaohsiung, TWTPE Taipei, TZDAR Dar es Salaam, USBAL Baltimore,
USCHS Charleston, USEWR Newark, USHOU Houston, USLAX Los Angeles, USLGB Long Beach, USMIA Miami,
USNYC New York, USOAK Oakland, USORF Norfolk, USSAV Savannah, USSEA Seattle, USTIW Tacoma,
UYMVD Montevideo, VNCMT Cai Mep, VNHPH Haiphong, VNSGN Ho Chi Minh City/Ho Chi Minh,
VNVUT Vung Tau, ZACPT Cape Town, ZADUR Durban
"""
NAMES_OF = {entry[:5]: entry[6:].split("/") for entry in re.split(r",\s+", _PORTS.strip())}
_CODE = re.compile(r"\b([A-Z]{2}) ?([A-Z2-9]{3})\b")


def calls_at(text: str, ports: Sequence[str]) -> list[int]:
    """The places in `ports` of the one port that the text names; none if it could be two."""
    for keys_of in (lambda name: {letters(name)}, _keys):
        wanted = keys_of(text) - {""}
        calls = [call for call, port in enumerate(ports) if wanted & keys_of(port)]
        if len({ports[call] for call in calls}) == 1:
            return calls
    return []


def _keys(text: str) -> set[str]:
    """Of "Port of Busan, Korea (KRPUS)": busan, krpus and pusan."""
    name = re.sub(r"(?i)^port of |\s*[(,].*| port$", "", text)
    codes = ["".join(parts) for parts in _CODE.findall(text)]
    return set(map(letters, [name, *codes, *(n for code in codes for n in NAMES_OF.get(code, ()))]))
