import os

# Tests run side by side, and idle BLAS threads spin. NumPy is not imported yet.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
