"""Buckling and second-order analysis."""

from femdesk.items.stability.buckling import Buckling
from femdesk.items.stability.second_order import SecondOrder

__all__ = ["Buckling", "SecondOrder"]
