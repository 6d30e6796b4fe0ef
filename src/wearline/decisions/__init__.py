"""Fitted models and costs to a Result."""
