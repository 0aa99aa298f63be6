# test_released.py runs these programs, and collecting them for doctests would run each a second time. It also runs the
# notebook and compares its records. That notebook's verdicts are in its own release's words, so its text cannot match.
collect_ignore_glob = ["*.py", "*.ipynb"]
