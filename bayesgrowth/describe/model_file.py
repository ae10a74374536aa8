"""Model files: a description's options as TOML, and the ready-made ones by name."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.describe.description import Description, spread_of
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.files import fit_file

FORMAT = 2
MOST_BYTES = 1_000_000


def ready_made(subfolder: str = "") -> dict[str, Path]:
    """The shipped files. A wheel holds them in the package; a checkout, beside it."""
    package = Path(__file__).parents[1]
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted((folder / subfolder).glob("*.toml"))}


def locate(name_or_path: str | Path, kind: str = "model", subfolder: str = "") -> Path:
    """The file itself, or else the ready-made one of this name."""
    path, shipped = Path(name_or_path), ready_made(subfolder)
    if path.name not in shipped and is_fit(path):
        raise InputError(
            f"{path} is a saved fit, and no {kind} file. To plan a survey from it, use `plan`."
        )
    if path.is_file():
        return path
    if path.suffix or len(path.parts) != 1:
        raise InputError(f"There is no {kind} file {path}. Check its name and folder.")
    if path.name not in shipped:
        raise unknown(f"{kind} file or ready-made {kind}", path.name, shipped)
    return shipped[path.name]


def is_fit(name_or_path: str | Path) -> bool:
    """Whether it is a saved fit, or the folder of one, by the mark that begins an HDF5 file."""
    path = Path(name_or_path)
    try:
        with (path if path.name in ready_made() else fit_file(path)).open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return False


def read_model[M: Description](kind: type[M], name_or_path: str | Path) -> M:
    """The model in a file, or the ready-made one of this name."""
    path = locate(name_or_path)
    version, options = parse(path)
    if not options:
        raise InputError(f'{path} states no model options. Start it with curve = "lester".')
    try:
        return kind(**migrated(options, version))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def model_file(description: Description) -> bytes:
    """With the options that differ from the defaults."""
    options = description.model_dump(mode="json", exclude_defaults=True)
    text = tomli_w.dumps({"format_version": FORMAT, "curve": description.curve, **options})
    return text.encode()


def migrated(options: dict[str, Any], version: int) -> dict[str, Any]:
    """A model's options from a file of this format, as the current format would have them."""
    return with_first_error_model(options) if version < 2 else options


def with_first_error_model(options: dict[str, Any]) -> dict[str, Any]:
    """In model files of format 1, and fits of formats 1 and 2, the default error model was cv."""
    model = Description(**options)
    return (
        options | {"error": "cv"} if not model.error and spread_of(model) is FLEXIBLE else options
    )


def parse(path: Path) -> tuple[int, dict[str, Any]]:
    """A model or study file's format and content. One that states no format has the first."""
    content = _parse(path)
    version = content.pop("format_version", 1)
    if not isinstance(version, int):
        raise InputError(f"{path}: write format_version = {FORMAT}, a number, not {version!r}.")
    if version > FORMAT:
        raise InputError(
            f"{path} has format_version {version}, and this release reads up to {FORMAT}. "
            "Upgrade bayesgrowth."
        )
    return version, content


def _parse(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is too large to be a model or study file. Is it the survey?")
        raw = path.read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Text needs straight quotes, as in T = "3..8".'
        ) from None
