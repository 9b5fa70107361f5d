"""Scenarios: their keys, their files, and what they mean to each side."""
