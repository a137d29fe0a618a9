"""A guest's disks and its boot CD, and copying files in and out while the machine is off."""
