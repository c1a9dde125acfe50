"""Discrete-event simulation of any model."""
