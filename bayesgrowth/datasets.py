"""Public surveys, fetched on request. They are other people's, under their own terms."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.libraries import folders

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["available", "fetch"]

HOST = "https://raw.githubusercontent.com"
SECONDS = 30


class _Source(NamedTuple):
    place: str
    """The repository, a commit and a folder."""
    credit: str
    terms: str


class _File(NamedTuple):
    source: _Source
    about: str
    sha256: str


_FSA = _Source(
    "fishR-Core-Team/FSAdata/2db85a9eaed25f9d13be5a3a5fde5dce0cf125c7/data-raw",
    "Derek Ogle's FSAdata",
    "GPL 2 or later.",
)
_WALLEYE = _FSA._replace(
    terms="GPL 2 or later, and for educational use only unless the agency permits more."
)
_MICHIGAN = _Source(
    "CHANGES-UM/bluegill_growth/566afcc14930232bdf962d5559496a07f5728363/bluegill_data",
    "Grabda et al., doi:10.1139/cjfas-2024-0266, from Michigan's Status and Trends surveys",
    "No licence is stated: ask the authors before you publish or pass it on.",
)
_PERCH = _Source(
    "maxlindmark/warm-life-history/1eda0511f75af5c2b5817d03c8a8f17c750d2c68/data/cleaned",
    "Lindmark, Karlsson and Gårdmark (2023), eLife 12:e82996",
    "MPL 2.0.",
)
_YELLOW_PERCH = _Source(
    "zsfeiner/Perch-FIE/90556adb84a597d422037247891b3deab0c46bac/Data",
    "Feiner, Doll, Dickinson and Christie (2025), Evolutionary Applications",
    "Apache 2.0.",
)
_FSA_PACKAGE = _Source(
    "fishR-Core-Team/FSA/c316cdce34873865c36f96f0e2cabf4bc889fcf1/data-raw",
    "The R package FSA",
    "GPL 2 or later.",
)
_FISHMETHODS = _Source(
    "cran/fishmethods/cb5c9ac846820a632c16df9a7645bf6578ece6fb/data",
    "The R package fishmethods",
    "GPL 2 or later.",
)
_TROPFISHR = _Source(
    "cran/TropFishR/724ae442904becae820e13004f846d4af0a2e921/data",
    "The R package TropFishR",
    "GPL 3.",
)
_FILES = {
    "WalleyeErie2.csv": _File(
        _WALLEYE,
        "Lake Erie walleye by site and year, with sex and maturity (Ohio DNR)",
        "9f6a0d6ee7bbaaf78a9b39918a4e75a96989598a22f2944d2a74320b402d30af",
    ),
    "WalleyeML.csv": _File(
        _WALLEYE,
        "Back-calculated Mille Lacs walleye (Minnesota DNR)",
        "c16ed43b72110c52a34eadcf9bdfc3c9ef78863c7af50c34ce087ae5b51a4bc1",
    ),
    "Mosquitofish.csv": _File(
        _FSA,
        "Mosquitofish at ten sites, digitised from Carmona-Catot et al. (2014)",
        "0c482c63853de5f582e4c25aa799cb0de69e0cd0ce2ac5f59be0c69f70605acc",
    ),
    "YERockfish.csv": _File(
        _FSA,
        "Yelloweye rockfish with maturity (Hannah et al. 2009)",
        "69a1dc845749b8a476e62050093953539153c42192e776733babc636def90c45",
    ),
    "RuffeSLRH92.csv": _File(
        _FSA,
        "Ruffe with maturity stages (USGS)",
        "ab016ecae183d4415ac786b7cdfbeda02718de1c85d1e8cad737765be922f770",
    ),
    "SiscowetMI2004.csv": _File(
        _FSA,
        "Siscowet lake trout, mostly unaged (USFWS)",
        "4e13532f58dc9a9287d4cd994476da684448ba70e7444575786a3b31c607c073",
    ),
    "BlueCatfish.csv": _File(
        _FSA,
        "Blue catfish, from published figures or tables",
        "edc8d08e278f3f0014a578d3f18de7567b5132f2b1ebe6aa240436ff1ce4e985",
    ),
    "Bonito.csv": _File(
        _FSA,
        "Bonito, from published figures or tables",
        "e205debc2e526f2539d7f4b6770c79041d840be5c4aa3b06b76cf90b4e4d444f",
    ),
    "RedDrum.csv": _File(
        _FSA,
        "Red drum, from published figures or tables",
        "af98158d3c50239dcfe2052208db9ee4d49fb5921e93017765b3576224a3eb77",
    ),
    "LJCisco.csv": _File(
        _FSA,
        "Cisco, from published figures or tables",
        "611551bec403e29363f597968f79296cacc86eef627ea85312345a87f80d4b49",
    ),
    "RockBassLO1.csv": _File(
        _FSA,
        "Rock bass, from published figures or tables",
        "b28e21494f4477d9cda3073e5bb36b49c872fffe722825e52bb7ec305e62eb4f",
    ),
    "SnapperHG2.csv": _File(
        _FSA,
        "Snapper, all measured and some aged",
        "5c84ae11eecb7827a66f89233072c3bee9dc5b74c415c48b9fb855fc897ff8a6",
    ),
    "snt_blg_ages_2002_2020.csv": _File(
        _MICHIGAN,
        "Bluegill from 417 Michigan lakes, in inches",
        "6cfa247d9b0565669d2c84dcd41c78772252de01a6491ca1d248835fd10552d1",
    ),
    "IFR_lake_points.csv": _File(
        _MICHIGAN,
        "Michigan lakes' positions",
        "09539710a291944f2fbfa5d05610c38f243539a190cec3e61aaa7071b2d11ec7",
    ),
    "lake_depth_2021.csv": _File(
        _MICHIGAN,
        "Michigan lakes' depths and areas",
        "1a23a270bafa2b98dcc942ec30bc2ef0e5d15e29391066366129cbc6682cac16",
    ),
    "snt_secchi_2002_2020.csv": _File(
        _MICHIGAN,
        "Michigan lakes' Secchi depths",
        "85e08c557308c91e5c9e9be052e876f23860d0597ab2ca6c6c9576d081d464b6",
    ),
    "size_at_age_BT_FM_1970-2004.csv": _File(
        _PERCH,
        "Back-calculated perch from a heated bay and its reference",
        "b2df0a62b14eeaf24199e28aa0a7d2c7c39f0ff4bd0ce9f0f013dfed3ab36afd",
    ),
    "StJoeTemps_1960_2018.csv": _File(
        _YELLOW_PERCH,
        "Daily water temperature at St. Joseph, Lake Michigan",
        "ef20b592e6f8b7a0dfd383c74abff66b7cb07c17617ca88442482b396e85d1eb",
    ),
    "SouthernLM_TP.csv": _File(
        _YELLOW_PERCH,
        "Total phosphorus in southern Lake Michigan",
        "927909a413e781542a0d004a1d9944e9ef9465c953f75e964790bd2b38c3e3d1",
    ),
    "female_yep.csv": _File(
        _YELLOW_PERCH,
        "Female Lake Michigan yellow perch, 1984 to 2016, with maturity",
        "ef108a4558420809f97181feae4e1cb926d2b67c702bd957970ac9698c6eedad",
    ),
    "WalleyeRL.csv": _File(
        _FSA,
        "Increments of Red Lakes walleye scales (Cyterski and Spangler 1996)",
        "815fc9036bfe1c4001102601a0f5712074628c538623c8ad61ba9442b1e87084",
    ),
    "AlewifeLH.csv": _File(
        _FSA,
        "Alewife aged from both otoliths and scales, with no lengths",
        "a4710cd04989b62e7ad45cd5aade201a52d31caf2abec0ee4249c6b1fd17ff59",
    ),
    "SMBassWB.csv": _File(
        _FSA_PACKAGE,
        "The radius of each annulus of smallmouth bass",
        "d96dd1a9f3d23cc3cba4ab723a044d0258a5608ce397c14fe7a01bb51f05bad9",
    ),
    "rig.rda": _File(
        _FISHMETHODS,
        "Tag recaptures of rig (Francis and Francis 1992)",
        "f500557eb2483a7430c110bc6ce013afe23962035b1a3dab4346420cfb361c70",
    ),
    "gillnet.rda": _File(
        _TROPFISHR,
        "Holt's sockeye by length and mesh (Millar and Holst 1997)",
        "9c2fea68a5da689def24fb38676e6e8f771ce48b89727da757daf4ec0c55f3a9",
    ),
}
_shown: set[str] = set()


def available() -> "pd.DataFrame":
    """List the public surveys that `fetch` knows. This needs no network.

    Returns
    -------
    DataFrame
        A row per file: its `name`, what it is `about`, its `credit` and its `terms`.

    Examples
    --------
    >>> "WalleyeErie2.csv" in bg.datasets.available()["name"].tolist()
    True
    """
    import pandas as pd

    rows = [(name, file.about, *file.source[1:]) for name, file in _FILES.items()]
    return pd.DataFrame(rows, columns=["name", "about", "credit", "terms"])


def fetch(name: str) -> Path:
    """Find or download a public survey. Its credit and terms are shown once.

    It is sought in the folder named by BAYESGROWTH_DATA, then in the cache (BAYESGROWTH_CACHE, or
    the system's), and then downloaded from a pinned commit (or a mirror, BAYESGROWTH_MIRROR).

    Parameters
    ----------
    name
        One from `available`, with or without its extension.

    Returns
    -------
    Path
        The file, which has been checked against its checksum.

    Raises
    ------
    InputError
        If the name is unknown, the download fails, or the file is not the published one.

    Examples
    --------
    >>> bg.datasets.fetch("WalleyeErie2").name
    'WalleyeErie2.csv'
    """
    import pooch

    name = next((each for each in _FILES if Path(each).stem == name), name)
    if name not in _FILES:
        raise unknown("data set", name, _FILES)
    file = _FILES[name]
    if name not in _shown:
        _shown.add(name)
        print(
            f"{name}: {file.about}. From {file.source.credit}. {file.source.terms}", file=sys.stderr
        )
    cache = folders.for_surveys()
    for folder in filter(None, (os.environ.get("BAYESGROWTH_DATA"), str(cache))):
        local = Path(folder).expanduser() / name
        if local.is_file():
            # Even in the cache, where pooch would download over a file that the user has edited.
            if pooch.file_hash(str(local)) != file.sha256:
                raise InputError(
                    f"{local} is not the published file: its checksum differs. Move it away to "
                    "get the published one, or read it by its path."
                )
            return local.absolute()
    url = f"{os.environ.get('BAYESGROWTH_MIRROR', HOST).rstrip('/')}/{file.source.place}/{name}"
    log = pooch.get_logger()
    level = log.level
    log.setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=SECONDS)
        return Path(pooch.retrieve(url, file.sha256, name, cache, downloader=downloader))
    except OSError as error:
        raise InputError(
            f"Cannot download {name} to {cache} ({type(error).__name__}). If you are offline, get "
            f"it from {url} elsewhere, and set BAYESGROWTH_DATA to the folder that holds it."
        ) from None
    except ValueError:
        raise InputError(
            f"What came from {url} is not the published file: its checksum differs, so it was not "
            "kept. Try again, or from another network."
        ) from None
    finally:
        log.setLevel(level)
