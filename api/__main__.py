"""``python -m linersim``."""

from linersim.experiments.cli import main

if __name__ == "__main__":
    main()
