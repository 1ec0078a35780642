"""Which `Menu` reads a stored result. An analysis chooses one by storing its fact."""

from femdesk.engine.moving import TrainMenu
from femdesk.engine.result_cases import Menu
from femdesk.engine.solved_whole import WholeMenu
from femdesk.engine.spectrum import SpectrumMenu
from femdesk.engine.stepped import StepMenu
from femdesk.model.document import Document
from femdesk.results.store import StoredResult

_BY_FACT: dict[str, type[Menu]] = {
    "solved_whole": WholeMenu,
    "spectrum": SpectrumMenu,
    "steps": StepMenu,
    "train": TrainMenu,
}


def menu_of(stored: StoredResult, document: Document) -> Menu:
    return next((kind for fact, kind in _BY_FACT.items() if fact in stored.facts), Menu)(stored, document)
