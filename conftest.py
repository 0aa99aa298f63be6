"""nbval compares a notebook's text. This makes it compare the pictures and the records of the checks too."""

from nbval.plugin import IPyNbCell
from outputs import differences

compare_text = IPyNbCell.compare_outputs


def compare_everything(cell, live, stored, *options, **named):
    if not compare_text(cell, live, stored, *options, **named):
        return False
    cell.comparison_traceback = differences(live, stored)
    return not cell.comparison_traceback


IPyNbCell.compare_outputs = compare_everything
