"""Diagnostics as plain data, for every other room to use."""

from dsmc.diagnostics.data import Diagnostic, Note, Span, Text, as_warnings, error, warning
from dsmc.diagnostics.exception import DsmError, fault

__all__ = ["Diagnostic", "DsmError", "Note", "Span", "Text", "as_warnings", "error", "fault", "warning"]
