"""A table of customers: its columns, its rows, and the rules that it may hold."""
