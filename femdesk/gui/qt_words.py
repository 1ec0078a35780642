"""Qt's own texts, such as those of the file dialog and the standard buttons, in the user's language."""

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QTranslator

from femdesk import language


def install(application: QCoreApplication) -> None:
    remove(application)
    translator = QTranslator(application)
    if translator.load(f"qtbase_{language.current()}", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)):
        application.installTranslator(translator)


def remove(application: QCoreApplication) -> None:
    for translator in application.findChildren(QTranslator):
        application.removeTranslator(translator)
