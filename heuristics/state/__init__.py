"""The state that the constructions and the published methods share."""
