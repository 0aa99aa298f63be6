"""nbval compares a notebook's text. This makes it compare the pictures and the records of the checks too."""

from nbval.plugin import IPyNbCell
from outputs import differences

# A notebook as a reader stored it with an earlier release. Its verdicts are in that release's words, so it is run by
# tests/test_released.py, which compares its records.
collect_ignore_glob = ["tests/released/*.ipynb"]

compare_text = IPyNbCell.compare_outputs


def compare_everything(cell, live, stored, *options, **named):
    if not compare_text(cell, live, stored, *options, **named):
        return False
    cell.comparison_traceback = differences(live, stored)
    return not cell.comparison_traceback


IPyNbCell.compare_outputs = compare_everything
