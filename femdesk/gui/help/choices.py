"""The Preferences dialog, and those of its choices that the start page has too. Each applies at once."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QLayout, QMessageBox

from femdesk import language, system
from femdesk.gui import theme
from femdesk.gui.form import form_layout
from femdesk.gui.preferences import Preferences
from femdesk.gui.widgets import Banner, Dropdown, button, column, label, row
from femdesk.language import LANGUAGES, speaking, tr
from femdesk.model.units import SYSTEMS

if TYPE_CHECKING:
    from femdesk.gui.window import Window


def _choice(options: dict[str, str], current: str, choose: Callable[[Any], object]) -> Dropdown:
    choice = Dropdown()
    choice.offer([(text, key) for key, text in options.items()], current)
    choice.activated.connect(lambda: choose(choice.currentData()))
    return choice


def units_choice(preferences: Preferences, space: str) -> Dropdown:
    options = {name: units.title for name, units in SYSTEMS.items()}
    return _choice(options, preferences.units_of(space), lambda units: preferences.set_units_of(space, units))


def language_choice(window: Window, banner: Banner) -> Dropdown:
    def choose(code: str) -> None:
        try:
            language.prefer(code)
        except OSError as failure:
            choice.setCurrentIndex(choice.findData(language.preferred()))
            banner.say(tr("The choice of language cannot be kept: {why}", why=str(failure)))
            return
        _offer_restart(window, banner, code or language.of_system())

    choice = _choice({"": tr("As the system")} | LANGUAGES, language.preferred(), choose)
    return choice


def _offer_restart(window: Window, banner: Banner, wanted: str) -> None:
    if wanted == language.current():
        banner.hide()
        return
    with speaking(wanted):  # whoever chose it may read no other
        text = tr("femdesk will be in {language} when it is started again.", language=LANGUAGES[wanted])
        banner.say(text, False, {tr("Restart now"): lambda: restart(window)})


def restart(window: Window) -> None:
    """Closing offers to save. A new process leaves no text of the old language in any cache or worker."""
    if not window.close():
        return
    file = window.desk.session.path
    # The one would overrule the choice. Without the other, an installed program takes itself for a child of this one.
    settings = {"FEMDESK_LANGUAGE": None, "PYINSTALLER_RESET_ENVIRONMENT": "1"}
    try:
        system.start(*([str(file)] if file else []), settings=settings, start_new_session=True)
    except OSError as failure:
        text = tr("femdesk could not restart, so please start it yourself. {why}", why=str(failure))
        QMessageBox.warning(None, "femdesk", text)


class PreferencesDialog(QDialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setWindowTitle(tr("Preferences"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        preferences, self.banner = window.preferences, Banner()
        themes = {key: tr(title) for key, title in theme.THEMES.items()}
        self.themes = _choice(themes, preferences.theme, window.set_theme)
        self.languages = language_choice(window, self.banner)
        self.units, self.frame_units = units_choice(preferences, "3d"), units_choice(preferences, "space_frame")
        self.colour_blind = QCheckBox(tr("Colour-blind-safe colours"))
        self.colour_blind.setChecked(window.focus.style.colour_blind)
        self.colour_blind.clicked.connect(lambda on: window.focus.restyle(colour_blind=on))
        self.colour_blind.clicked.connect(lambda on: preferences.set("colour_blind", on))
        rows = form_layout()
        rows.setVerticalSpacing(8)
        rows.addRow(tr("Theme"), self.themes)
        rows.addRow("Language / 语言", self.languages)  # verbatim
        rows.addRow(tr("Units of a new frame"), self.frame_units)
        rows.addRow(tr("Units of other new models"), self.units)
        rows.addRow(tr("Results"), self.colour_blind)
        note = label(tr("Edit > Units changes the units of the open model."), "faint", wrap=True)
        layout = column(rows, note, self.banner, row(None, button(tr("Close"), self.close)), margin=16, spacing=12)
        layout.addStrut(460)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)
        _offer_restart(window, self.banner, language.preferred() or language.current())
        self.finished.connect(lambda: None if window.has_model else window.start_page.refresh())
