"""Tables that are made from a seed, with the values that they must hold."""
