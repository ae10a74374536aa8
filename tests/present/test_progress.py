"""Progress in a notebook, which must not depend on ipywidgets."""

import notebooks
from nbformat.v4 import new_code_cell, new_notebook

CODE = """
from IPython.display import DisplayHandle
from bayesgrowth.present.progress import fits_bar, progress_bar

lines, update = [], DisplayHandle.update

def record(self, data, **options):
    lines.append(data["text/plain"])
    update(self, data, **options)

DisplayHandle.update = record
for show in (True, False):
    with progress_bar(show) as report:
        for done in (0, 0.5, 0.501):
            report("Sampling", done)
    with fits_bar(show) as report:
        report("Fitting", 0)
        report("1 of 2 fits done (1 failed).", 0.5)
print(lines)
"""


def test_a_notebook_gets_one_line_that_leaves_no_trace(tmp_path):
    done = notebooks.execute(new_notebook(cells=[new_code_cell(CODE)]), tmp_path)
    lines = ["Starting", "Sampling", "Sampling: 50%", "", "1 of 2 fits done (1 failed).", ""]
    assert notebooks.printed(done).strip() == str(lines)
