"""The time and memory that a manager step takes."""
