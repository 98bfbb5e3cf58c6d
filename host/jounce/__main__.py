"""`python -m jounce` is the `jounce` command."""

from jounce.cli.main import main

main()
