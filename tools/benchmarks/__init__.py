"""Peers, floors and published figures. Not installed: run them from the tools folder."""
