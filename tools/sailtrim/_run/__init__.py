"""Flying one scenario, and the records that it leaves."""
