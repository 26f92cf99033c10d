"""Where, how long and how repeatably work runs."""
