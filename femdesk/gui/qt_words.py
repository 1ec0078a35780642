"""Qt's own texts, such as those of the file dialog and the standard buttons, in the user's language."""

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QTranslator

from femdesk import language


def install(application: QCoreApplication) -> None:
    remove(application)
    # The later one is asked first: it has what Qt's own catalogue lacks or gets wrong.
    for name, folder in (
        ("qtbase", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)),
        ("qt", str(language.CATALOGUES)),
    ):
        translator = QTranslator(application)
        if translator.load(f"{name}_{language.current()}", folder):
            application.installTranslator(translator)


def remove(application: QCoreApplication) -> None:
    for translator in application.findChildren(QTranslator):
        application.removeTranslator(translator)
