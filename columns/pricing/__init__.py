"""Pricing: the routes of least reduced cost, among all routes."""
