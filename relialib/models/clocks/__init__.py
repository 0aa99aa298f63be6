"""Stories of clocks: how they are read, solved and simulated."""
