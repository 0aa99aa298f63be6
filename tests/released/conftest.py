# These are programs, which test_released.py runs. Collecting them for doctests would run each a second time.
collect_ignore_glob = ["*.py"]
