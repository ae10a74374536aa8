"""Let the libraries be imported where they cannot use their usual folders.

They choose their folders from the environment as they are imported, and fail if those are unusable.
So the environment names spare folders during those imports alone, whenever they come.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from bayesgrowth.libraries import folders
from bayesgrowth.process.environment import variables_set

CHOOSE_FOLDERS = ("pytensor", "arviz_base", "matplotlib", "matplotlib.font_manager")


def allow_for_unusable_folders() -> None:
    """Where every folder is usable, this does nothing."""
    if folders.replacements():
        sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in CHOOSE_FOLDERS else None
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        with variables_set(folders.replacements()):
            super().exec_module(module)
