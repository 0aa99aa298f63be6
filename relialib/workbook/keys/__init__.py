"""The keys to the exercises, one file for each chapter. Stored answers depend on their numbers: never renumber."""
