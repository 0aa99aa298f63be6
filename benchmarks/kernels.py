"""Time and peak memory of each notebook on a real kernel."""

import time

import nbformat
from nbclient import NotebookClient

from relialib.workbook.records import workbook_notebooks

from .chapters import NOTEBOOKS
from .measure import heading, row

PROBE = "import sys; sys.path.append('..'); from benchmarks.measure import process_megabytes; process_megabytes()"


def run() -> None:
    heading("Running a chapter", ["notebook", "time", "peak memory of the kernel"])
    for path in workbook_notebooks(NOTEBOOKS):
        notebook, start = nbformat.read(path, as_version=4), time.perf_counter()
        notebook.cells.append(nbformat.v4.new_code_cell(PROBE))
        NotebookClient(notebook, extra_arguments=["--IPKernelApp.log_level=ERROR"]).execute(cwd=str(NOTEBOOKS))
        peak = float(notebook.cells[-1].outputs[0].data["text/plain"])
        row(path.stem, f"{time.perf_counter() - start:.0f} s", f"{peak:.0f} MB")
