"""CURVE keys: one pair for the twin, and one for its subscribers."""

import os
import tempfile
from pathlib import Path

from zmq.auth.certs import create_certificates

from lineless_base import FilePath, InputError
from lineless_base.writing import make_folder

FILES = ("twin.key", "twin.key_secret", "subscriber.key", "subscriber.key_secret")


def make_keys(folder: FilePath) -> list[Path]:
    """Write the CURVE keys with which a stream is encrypted and its subscribers are admitted.

    A subscriber's computer needs only `twin.key` and `subscriber.key_secret`.

    Args:
        folder: Where to write them. It is made if it does not exist.

    Returns:
        The paths of `twin.key`, `twin.key_secret`, `subscriber.key` and `subscriber.key_secret`.

    Raises:
        InputError: If one of the files exists, or cannot be written.
    """
    home = make_folder(folder)
    paths = [home / name for name in FILES]
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path}: this key exists, and would be lost; choose another folder")
    try:
        # Only its owner can enter a temporary folder, so no secret is ever readable by others.
        with tempfile.TemporaryDirectory(prefix=".lineless-", dir=home) as scratch:
            for name in ("twin", "subscriber"):
                os.chmod(create_certificates(scratch, name)[1], 0o600)
            for path in paths:
                Path(scratch, path.name).replace(path)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the keys: {error.strerror}") from None
    return paths
