"""Write documents out."""
