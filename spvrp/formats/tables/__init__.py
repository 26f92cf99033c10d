"""Tables as people save them, and what each kind of table means."""
