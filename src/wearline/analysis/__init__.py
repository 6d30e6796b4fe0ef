"""History to Result, one module a question."""
