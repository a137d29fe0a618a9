"""quire report: measures paging in the simulator and the kernel, and draws it as one page."""
