"""The codes about tables and encodings."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "encoding": Topic(
        "A file is not Unicode, and looks garbled as Windows-1252. For a table that is only a warning.",
        "$ dsmc fuse model.dsm --table cyrillic.csv",
        "Name its encoding with `--encoding`, or save it as UTF-8.",
    ),
    "not-text": Topic(
        "A file is binary, or is not the Unicode that its first bytes say it is.",
        "$ dsmc check picture.png",
        "Save it as plain text in UTF-8.",
    ),
    "skipped-cases": Topic(
        "A warning: `--skip-bad` dropped cases that have a bad row, or on which the rule is undefined.",
        "$ dsmc batch model.dsm table.csv --case id --skip-bad -o out.csv",
        "Run without `--skip-bad` to see each fault with its row and column.",
    ),
    "table": Topic(
        "A table's format, layout or columns cannot be made out.",
        "$ dsmc batch model.dsm table.csv --case no_such_column -o out.csv",
        "Use a column per proposition, a row per proposition, or the columns source, proposition and mass.",
    ),
    "unused-columns": Topic(
        "A warning: some columns of a table are neither propositions nor labels, and were left aside.",
        "$ dsmc fuse model.dsm --table table.csv",
        "Nothing, unless one of them holds masses: then name it after its proposition.",
    ),
}
