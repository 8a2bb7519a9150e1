"""`python -m bayes_es`."""

from bayes_es.cli import main

if __name__ == "__main__":
    main()
