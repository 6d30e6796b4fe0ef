"""Bringing an older workspace up to date."""
