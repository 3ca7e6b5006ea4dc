"""A simulated room with imperfect radios, between the modem's transmitter and receiver."""
