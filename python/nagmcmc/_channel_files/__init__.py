"""Channel recordings. Each reader module turns one family of formats into a `Recording`."""
