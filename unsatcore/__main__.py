"""Lets `python -m unsatcore` run the command line."""

from unsatcore.cli import main

if __name__ == "__main__":
    main()
