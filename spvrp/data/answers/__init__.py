"""What each public function returns."""
