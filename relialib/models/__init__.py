"""Models made of branches, and how they get their answers: first passage, the long run, and curves in t."""
