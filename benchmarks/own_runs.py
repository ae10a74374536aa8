"""Time bayesgrowth's commands with a cache whose contents are known."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from measure import Cost, bayesgrowth


@dataclass(frozen=True)
class Commands:
    """Commands on one survey that share one cache, which is empty at first."""

    survey: Path
    cache: Path

    def run(self, command: str, *options: str, seed: int) -> tuple[Cost, Path]:
        """Its cost, and the folder of its results: a new one, since `compare` reuses old fits."""
        out = Path(tempfile.mkdtemp(dir=self.cache.parent))
        arguments = (command, self.survey, *options, f"--seed={seed}", "--out", out)
        return bayesgrowth(*arguments, PYTENSOR_FLAGS=f"base_compiledir={self.cache}"), out

    def empty_cache(self) -> None:
        if self.cache.exists():
            shutil.rmtree(self.cache)

    @contextmanager
    def cache_restored(self) -> Iterator[None]:
        """Whatever is compiled inside is forgotten afterwards."""
        copy = Path(shutil.copytree(self.cache, self.cache.with_suffix(".kept"), symlinks=True))
        try:
            yield
        finally:
            self.empty_cache()
            copy.rename(self.cache)
