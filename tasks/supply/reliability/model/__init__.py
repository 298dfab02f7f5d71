"""What every method starts from: the incidents of a network, and whom each cuts off."""
