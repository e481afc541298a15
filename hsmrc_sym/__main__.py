"""`python -m hsmrc_sym` is `hsmrc`."""

from .cli.main import main

if __name__ == "__main__":
    main()
