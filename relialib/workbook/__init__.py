"""What makes notebooks a workbook: checks against the papers, exercises, and how notebooks are stored."""
