"""Running a guest in QEMU, and talking to it: quire run and quire bench."""
