"""Methods that fill a pool of routes and pick from it."""
