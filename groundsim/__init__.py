"""The truth: dynamics, environment, sensors, actuators and injected faults.

This package serves `sailtrim`, which is the way to reach it. Its names are private to the
distribution and may change between releases.
"""
