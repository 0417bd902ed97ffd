"""Records of resources that have no QuakeML."""
