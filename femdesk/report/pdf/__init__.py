"""The report as a PDF file, by Qt. Text is set line by line, never read as markup."""
