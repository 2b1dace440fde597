"""What each diagnostic code means."""

from dsmc.diagnostics.catalog import language, learning, networks, running, tables

CATALOG = dict(
    sorted(
        entry
        for subject in (language, learning, networks, running, tables)
        for entry in subject.TOPICS.items()
    )
)
