"""Bytes to typed tables: encodings, dialects, workbooks, dates and numbers."""
