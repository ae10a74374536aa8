"""Model files: a description's options as TOML, and the ready-made ones by name."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.files import replacing

FORMAT = 1
MOST_BYTES = 1_000_000


def ready_made() -> dict[str, Path]:
    """The shipped model files. A wheel holds them in the package; a checkout, beside it."""
    package = Path(__file__).parents[1]
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_options(name_or_path: str | Path) -> dict[str, Any]:
    """The options in a file, or in the ready-made model of this name."""
    path = Path(name_or_path)
    if not path.is_file():
        if path.suffix or len(path.parts) != 1:
            raise InputError(f"There is no model file {path}. Check its name and folder.")
        if path.name not in ready_made():
            raise unknown("model file or ready-made model", path.name, ready_made())
        path = ready_made()[path.name]
    options = _parse(path)
    version = options.pop("format_version", FORMAT)
    if not isinstance(version, int) or version > FORMAT:
        raise InputError(
            f"{path} has format_version {version}, and this release reads up to {FORMAT}. "
            "Upgrade bayesgrowth."
        )
    if not options:
        raise InputError(f'{path} states no model options. Start it with curve = "lester".')
    try:
        Description(**options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return options


def write_options(path: str | Path, description: Description) -> None:
    """Save the options that differ from the defaults."""
    options = description.model_dump(mode="json", exclude_defaults=True)
    with replacing(path) as draft:
        text = tomli_w.dumps({"format_version": FORMAT, "curve": description.curve, **options})
        draft.write_text(text, encoding="utf-8")


def _parse(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is too large to be a model file. Is it the survey?")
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
