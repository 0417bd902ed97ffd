"""Turn bytes into records and back, without SQL."""
