"""Models and their changes as Python scripts."""
