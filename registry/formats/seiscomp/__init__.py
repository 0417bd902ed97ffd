"""The event parameters of SeisComP XML."""
