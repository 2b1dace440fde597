"""Diagnostics as plain data, for every other room to use."""

from dsmc.diagnostics.data import Diagnostic, Fix, Note, Span, Text, as_warnings, error, rewritings, warning
from dsmc.diagnostics.exception import DsmError, fault

__all__ = [
    "Diagnostic",
    "DsmError",
    "Fix",
    "Note",
    "Span",
    "Text",
    "as_warnings",
    "error",
    "fault",
    "rewritings",
    "warning",
]
