"""Methods for one long tour: those of Bianchi et al., and the default method's own."""
