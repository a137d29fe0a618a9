"""quire lab: what a lab is, and how a student's tree is cut from the sources."""
