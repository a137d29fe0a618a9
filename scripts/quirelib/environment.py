"""Keeps what other software has put in the environment away from the tools that Quire starts.

scripts/environment.mk does the same for the build.
"""
import os

# Debian keeps the disk tools off an ordinary user's PATH.
SYSTEM_PATH = "/usr/bin:/bin:/usr/sbin:/sbin"

# These redirect the compilers, the disk tools, the shell, tar, or GDB and its Python.
CLUTTER = {"CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH", "COMPILER_PATH", "GCC_EXEC_PREFIX",
           "DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES", "GNUTARGET", "LDEMULATION", "LD_RUN_PATH",
           "CDPATH", "BASH_ENV", "POSIXLY_CORRECT", "TAR_OPTIONS", "TAPE", "GZIP", "LANGUAGE",
           "DEBUGINFOD_URLS"}
CLUTTER_PREFIXES = ("PYTHON", "MKE2FS_", "E2FS", "DEBUGFS_")


def user_path() -> str:
    return os.environ.get("PATH") or SYSTEM_PATH


def system_first_path() -> str:
    """conda has its own cc and ld, and Android's SDK its own mke2fs."""
    return f"{SYSTEM_PATH}:{user_path()}"


def without_clutter() -> dict[str, str]:
    return {name: value for name, value in os.environ.items()
            if name not in CLUTTER and not name.startswith(CLUTTER_PREFIXES)}


def tool_environment(program: str) -> dict[str, str]:
    kept = without_clutter()
    if os.path.dirname(program) in SYSTEM_PATH.split(":"):
        kept.pop("LD_LIBRARY_PATH", None)  # Only a tool from elsewhere can need other libraries.
    return kept | {"PATH": system_first_path()}
