"""What every compiled kernel needs: decorators, the cache on disk, and random numbers."""
