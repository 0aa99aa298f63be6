"""Signal flow graphs, Mason's formula, and formulas as text. Nothing here knows about reliability."""
