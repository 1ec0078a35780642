"""Results that the user defines. They are worked out from the stored fields, so adding one never solves again."""

from femdesk.items.derived.definitions import Formula, SafetyFactor

__all__ = ["Formula", "SafetyFactor"]
