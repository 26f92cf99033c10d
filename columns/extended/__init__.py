"""What routes are worth under the dispatcher, once each waiting customer has a price per day."""
