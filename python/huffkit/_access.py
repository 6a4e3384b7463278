"""Who may use a file that takes the place of another: nobody who could not use the older one."""

from __future__ import annotations

import errno
import os
import sys
from contextlib import suppress

ACCESS_LIST = "system.posix_acl_access"
OWNER = 0o700


def copy_access(older: int, new: int) -> None:
    """Give the private file `new` the owner, group, mode and access list of `older`, as far as is allowed."""
    if sys.platform == "win32":
        return
    status = os.fstat(older)
    mode = status.st_mode & 0o777
    with suppress(OSError):
        os.fchown(new, -1, status.st_gid)
    has_group = os.fstat(new).st_gid == status.st_gid
    if not has_group:
        # Under another group, both its members and the rest get only what both had.
        shared = mode & (mode >> 3) & 0o007
        mode = (mode & OWNER) | (shared << 3) | shared
    # Some file systems lack these attributes. The file then stays private.
    with suppress(OSError):
        os.fchmod(new, mode if copy_access_list(older, new, has_group) else mode & OWNER)
        os.fchown(new, status.st_uid, -1)


def copy_access_list(older: int, new: int, has_group: bool) -> bool:
    """Give `new` the access list of `older` or, like it, none. Return whether that could be done."""
    if sys.platform != "linux":
        return True
    wanted = read_access_list(older)
    if wanted is not None and has_group:
        os.setxattr(new, ACCESS_LIST, wanted)
    elif read_access_list(new) is not None:
        # This one comes from the folder.
        os.removexattr(new, ACCESS_LIST)
    return wanted is None or has_group


def read_access_list(descriptor: int) -> bytes | None:
    """A file's POSIX access list, which Linux keeps as an extended attribute."""
    assert sys.platform == "linux"
    try:
        return os.getxattr(descriptor, ACCESS_LIST)
    except OSError as error:
        if error.errno in (errno.ENODATA, errno.ENOTSUP):
            return None
        raise
