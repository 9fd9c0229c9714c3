"""What every solver builds on: its base class, the state of a search, and the loop of a genetic algorithm."""
