"""femdesk: finite-element analysis on the desktop. The manual describes everything in `__all__`."""

from femdesk.version import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from femdesk.api import *  # noqa: F403

    __all__: list[str]
else:

    def __getattr__(name: str) -> object:
        """The API loads at its first use, so that the window and `--help` need not wait for it."""
        from importlib.util import find_spec

        # `from femdesk import folders` asks here too, before it imports that module.
        if name == "__all__" or (name.isidentifier() and name[0] != "_" and not find_spec(f"{__name__}.{name}")):
            _load()
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}", name=name)
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return sorted(globals())

    def _load() -> None:
        from femdesk import api

        public = {name: value for name, value in vars(api).items() if name[0] != "_"}
        globals().update(public, __all__=[*public, "__version__"])
