"""Finding the way: the guided analysis, the command search, the manual, Preferences and About."""
