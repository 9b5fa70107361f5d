"""The momentum manager: a file for each stage of its step."""
