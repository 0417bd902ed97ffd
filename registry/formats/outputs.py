"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from registry.errors import RegistryError


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """Give a file that takes the place of `path` once it is complete. A device or pipe is written to directly."""
    direct = os.path.exists(path) and not os.path.isfile(path)
    final = os.path.realpath(path)
    partial = path if direct else f"{final}.{os.getpid()}.part"
    try:
        with open(partial, "wb") as file:
            yield file
        if not direct:
            os.replace(partial, final)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RegistryError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        if not direct:
            with suppress(OSError):
                os.remove(partial)
