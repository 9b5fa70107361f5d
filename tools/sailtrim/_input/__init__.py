"""Reads the files that users write, as their editors and spreadsheets save them."""
