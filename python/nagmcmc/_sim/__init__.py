"""Error-rate curves: `simulate` and `nagmcmc sim`. See docs/simulation.md."""
