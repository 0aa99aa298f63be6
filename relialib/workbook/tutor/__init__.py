"""How the checker of the exercises reads an answer, and finds what is wrong with it."""
