"""From a table to a reading of it: which column is what, on what evidence, and what to ask."""
