"""Values that both the command line and the model know. They stand apart so that `--help` need not load the model."""

SOLVERS = ("auto", "direct", "iterative")
MOTIONS = ("swing", "frames")
