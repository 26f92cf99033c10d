"""The methods of `solve`, each a function from a `Job` to an `Outcome`. `registry` lists them."""
