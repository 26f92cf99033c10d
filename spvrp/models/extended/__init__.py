"""Extended recourse: SP-ER over scenarios, and SP-RM for one day."""
