"""Runs, sweeps, checks and replication, written once against the model contract."""
