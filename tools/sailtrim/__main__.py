"""The `sailtrim` command."""

import gc
import os


def main() -> None:
    # The matrices are small: more threads cost time. This must come before numpy loads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(100_000)  # the default spends a tenth of a run on objects that never cycle
    from sailtrim._cli.app import app

    try:
        app(prog_name="sailtrim")
    finally:
        gc.freeze()  # spares the exit a last collection over all that was imported


if __name__ == "__main__":
    main()
