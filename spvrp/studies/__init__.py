"""Experiments that are made of many solves."""
