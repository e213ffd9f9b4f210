"""Simulated water and simulated spikes, from a seed."""
