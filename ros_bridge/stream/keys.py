"""CURVE keys: one pair for the twin, and one for its subscribers."""

import os
import tempfile
from pathlib import Path

from lineless_base.errors import InputError
from lineless_base.writing import FilePath, make_folder

FILES = ("twin.key", "twin.key_secret", "subscriber.key", "subscriber.key_secret")


def make_keys(folder: FilePath) -> list[Path]:
    """Write the four key files. A subscriber's computer needs only twin.key and subscriber.key_secret."""
    from zmq.auth.certs import create_certificates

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
