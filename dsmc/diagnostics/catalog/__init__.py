"""What each diagnostic code means."""

from dsmc.diagnostics.catalog import language, running, tables

CATALOG = dict(sorted((language.TOPICS | running.TOPICS | tables.TOPICS).items()))
