"""The same as the `ppc` command."""

from erp.cli import main

if __name__ == "__main__":
    main()
