"""A stored history: exports as they came, with the settings, notes, cases and interviews."""
