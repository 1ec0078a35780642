"""Saved views: what to show of a result, and from where. Adding one never solves again."""

from femdesk.items.views.view import View

__all__ = ["View"]
