"""Debian's i386 packages, fetched without touching the host: programs to run, and Linux."""
