# A cluster compares versions, so raise this whenever tasks or their modules change.
__version__ = "0.2.0"
