"""What each diagnostic code means."""

from dsmc.diagnostics.catalog import bayesian, editing, language, learning, networks, running, tables

CATALOG = dict(
    sorted(
        entry
        for subject in (bayesian, editing, language, learning, networks, running, tables)
        for entry in subject.TOPICS.items()
    )
)
