"""`python -m gnuradio.nagmcmc` is the `nagmcmc` command."""

from nagmcmc.__main__ import main

if __name__ == "__main__":
    main()
