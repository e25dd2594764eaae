"""One job at a time in a results folder.

The lock is the operating system's, so it ends with the process, however that ends. The file that
carries it means nothing by itself. On a drive that has no locks, a job runs without one.
"""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

from stresssim.errors import InputError
from stresssim.outputs.files.safe_writing import (
    HIDDEN_PREFIX,
    remove_abandoned,
    remove_if_empty,
    write_errors,
)

LOCK = f"{HIDDEN_PREFIX}lock"
_ATTEMPTS = 5
# What a drive without locks answers. Windows gives EINVAL.
_NO_LOCKS = {errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, errno.EINVAL}


def _try_to_lock(path: Path) -> contextlib.ExitStack | None:
    """Return the held lock, or None if a job that was just ending removed the file meanwhile.

    A lock on a removed file keeps nobody out. So a file found at `path` before locking must still
    be there afterwards. It is held open meanwhile, or a new file could take over its identity.
    """
    from filelock import FileLock  # Slow to import, and most commands lock nothing.

    with contextlib.suppress(FileNotFoundError), contextlib.ExitStack() as held:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("rb") if path.exists() else contextlib.nullcontext() as found:
            held.enter_context(FileLock(path, timeout=0))
            now = path.stat()
            if found is None or os.path.samestat(os.fstat(found.fileno()), now):
                return held.pop_all()
    return None


def _lock(folder: Path) -> contextlib.ExitStack | None:
    """Return the held lock, or None if the drive has no locks."""
    with write_errors(folder):
        try:
            for _ in range(_ATTEMPTS):
                if held := _try_to_lock(folder / LOCK):
                    return held
        except TimeoutError:  # filelock raises this when someone else holds the lock.
            pass
        except NotImplementedError:  # Its older releases raise this in place of ENOSYS.
            return None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            return None
    remedy = "Wait for it to finish, or choose another folder with --out."
    raise InputError.at(str(folder), "Another stresssim job is using this folder.", remedy)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, or refuse. One that was made for this and is still empty is removed."""
    with write_errors(folder):
        made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        with (held := _lock(folder)) or contextlib.nullcontext():
            try:
                remove_abandoned(folder, is_locked=held is not None)
                yield
            finally:
                # Windows refuses while the file is open; there filelock removes it on release.
                with contextlib.suppress(OSError):
                    (folder / LOCK).unlink()
    finally:
        remove_if_empty(*made)
