"""`python -m bayes_es`."""

from bayes_es.cli import run

if __name__ == "__main__":
    run()
