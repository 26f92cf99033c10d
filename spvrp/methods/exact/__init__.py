"""Methods that prove a bound over all plans."""
