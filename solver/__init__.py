"""The mathematics: recursions, linear programmes and bounds. Arrays in, arrays out."""
