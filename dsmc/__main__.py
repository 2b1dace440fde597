"""The process of the `dsmc` command."""

import gc


def run() -> None:
    # Importing and compiling allocate much and free little, so collecting often, or at the exit, is waste.
    gc.set_threshold(1_000_000)
    from dsmc.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
