"""The codes about tables and encodings."""

from dsmc.diagnostics.catalog.topic import Topic

_MESSY = "$ dsmc batch model.dsm messy.csv --case id --normalize -o out.csv"

TOPICS = {
    "ambiguous-table": Topic(
        "A table can be read in two ways, and neither its titles nor its numbers favour one.",
        "$ dsmc fuse model.dsm --table ambiguous.csv",
        "Leave a column aside with `--ignore`, title it for what it holds, or use a `--schema`.",
    ),
    "doubtful-masses": Topic(
        "A warning: a column is rescaled with the masses, though its numbers suggest that it holds none.",
        _MESSY,
        "Leave it aside with `--ignore`, unless it does hold masses.",
    ),
    "encoding": Topic(
        "A file is not Unicode, and looks garbled as Windows-1252. For a table that is only a warning.",
        "$ dsmc fuse model.dsm --table cyrillic.csv",
        "Name its encoding with `--encoding`, or save it as UTF-8.",
    ),
    "letter-case": Topic(
        "A warning: ids or names of sources differ only in letter case or form.",
        _MESSY,
        "Write each in one way. They stay apart, but for `1.0` and the sources of a long table of masses.",
    ),
    "no-evidence": Topic(
        "A warning: every source of some cases is blank, so they rest on the model alone.",
        _MESSY,
        "Fill in their rows, or delete them.",
    ),
    "no-reliability": Topic(
        "A warning: a source's declarations are taken as certain, so a wrong one is never outvoted.",
        "$ dsmc fuse model.dsm --table log.csv",
        "Add `sensor NAME reliability R` to the model, or fit it with `dsmc learn`.",
    ),
    "not-text": Topic(
        "A file is binary, or is not the Unicode that its first bytes say it is.",
        "$ dsmc check picture.png",
        "Save it as plain text in UTF-8.",
    ),
    "repeated-source": Topic(
        "A warning: a source has several rows in one fusion, and each counts as independent evidence.",
        _MESSY,
        "Delete copies. If the rows are of different cases or times, say so with `--case` or `--time`.",
    ),
    "schema": Topic(
        "A schema's file is at fault, or a table has a column or a format that its schema lacks.",
        "$ dsmc fuse model.dsm --table table.csv --schema table.csv",
        "Mend the line that is named, or write the schema afresh with `dsmc schema`.",
    ),
    "skipped-cases": Topic(
        "A warning: `--skip-bad` dropped cases that have a bad row, or on which the rule is undefined.",
        "$ dsmc batch model.dsm table.csv --case id --skip-bad -o out.csv",
        "Run without `--skip-bad` to see each fault with its row and column.",
    ),
    "summary": Topic(
        "A warning: a row or a column was left aside as a sum or a mean, or is fused but seems derived.",
        _MESSY,
        "Delete what is derived, or `--ignore` its column. Give true evidence another name.",
    ),
    "table": Topic(
        "A table's format, layout or columns cannot be made out. As a warning: a part is skipped or hidden.",
        "$ dsmc batch model.dsm table.csv --case no_such_column -o out.csv",
        "Use a column per proposition, a row per proposition, or the columns source, proposition and mass.",
    ),
    "unused-columns": Topic(
        "A warning: some columns of a table are neither propositions nor labels, and were left aside.",
        "$ dsmc fuse model.dsm --table table.csv",
        "Nothing, unless one of them holds masses: then name it after its proposition.",
    ),
    "unused-sensor": Topic(
        "A warning: no table has a source with the name of a `sensor` statement.",
        "$ dsmc fuse sensors.dsm --table log.csv",
        "Spell it as the table does, or delete it.",
    ),
    "time": Topic(
        "A cell of the `--time` column is not a time, or the times' order depends on how they are read.",
        "$ dsmc batch model.dsm dates.csv --time day -o out.csv",
        "Name their format with `--time-format`, or write dates with the year first: `2024-01-31 14:30`.",
    ),
}
