"""The sections of the results panel, and the handle of its clip plane."""
