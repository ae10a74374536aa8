"""No test file is passed over, as one in a folder named `build` would be by default."""

import ast
from fnmatch import fnmatch
from pathlib import Path

TESTS = Path(__file__).parent


def test_every_file_that_holds_a_test_is_collected(pytestconfig):
    skipped, wanted = (pytestconfig.getini(name) for name in ("norecursedirs", "python_files"))
    with_tests = [
        path.relative_to(TESTS)
        for path in TESTS.rglob("*.py")
        if any(getattr(n, "name", "").startswith("test") for n in ast.parse(path.read_bytes()).body)
    ]
    assert len(with_tests) > 40
    assert [
        path
        for path in with_tests
        if not any(fnmatch(path.name, pattern) for pattern in wanted)
        or any(fnmatch(folder, pattern) for folder in path.parent.parts for pattern in skipped)
    ] == []
