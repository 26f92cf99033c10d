"""Demands by day: a row per day and customer (long), or a row or a column per day (wide)."""
