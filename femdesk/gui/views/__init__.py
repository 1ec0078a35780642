"""Saved views, two views side by side, and animation."""
