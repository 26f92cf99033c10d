"""One tour through all customers, for a vehicle that reloads many times (Bianchi et al.)."""
