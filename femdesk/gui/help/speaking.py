"""Texts in another language than the window's."""

from collections.abc import Iterator
from contextlib import contextmanager

from femdesk import language


@contextmanager
def speaking(code: str) -> Iterator[None]:
    earlier = language.current()
    language.use(code)
    try:
        yield
    finally:
        language.use(earlier)
