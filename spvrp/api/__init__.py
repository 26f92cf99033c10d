"""One public function per file. Users import them from `spvrp`."""
