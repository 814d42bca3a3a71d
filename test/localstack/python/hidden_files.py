"""Keeps the driver's files from a function, so that code which reads them fails here as it would on Lambda."""

import functools
import json
import os
import shlex
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
UNSHARE = ["unshare", "--user", "--map-root-user", "--mount"]


def hide_from(node: list[str], code: Path, temporary: str) -> tuple[list[str], dict[str, str]]:
    """The command and the extra variables that run `node` with only its own folders left among the driver's."""
    hidden = json.loads(os.environ["MAYFLY_HIDDEN_FOLDERS"])
    kept = [str(code), temporary, os.path.dirname(node[0]), str(HERE)]
    if not _can_mount():
        guard = ["--import", (HERE / "fs-guard.mjs").as_uri()]
        return [node[0], *guard, *node[1:]], {"MAYFLY_FS_GUARD": json.dumps({"hidden": hidden, "kept": kept})}

    # A folder that was opened before it was covered can still be mounted, through its descriptor.
    folders = list(enumerate(map(shlex.quote, kept), start=3))
    steps = [
        *(f"exec {fd}<{folder}" for fd, folder in folders),
        *(f"if [ -d {folder} ]; then mount -t tmpfs none {folder}; fi" for folder in map(shlex.quote, hidden)),
        *(f"mkdir -p {it}; mount --no-canonicalize --bind /proc/self/fd/{fd} {it}; exec {fd}<&-" for fd, it in folders),
        f"cd {shlex.quote(str(code))}",
        'exec "$@"',
    ]
    return [*UNSHARE, "/bin/sh", "-ec", "\n".join(steps), "sh", *node], {}


@functools.cache
def _can_mount() -> bool:
    try:
        return subprocess.run([*UNSHARE, "mount", "-t", "tmpfs", "none", "/tmp"], capture_output=True).returncode == 0
    except FileNotFoundError:
        return False
