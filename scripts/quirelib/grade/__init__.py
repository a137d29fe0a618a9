"""quire grade: builds a student's code and judges it by a lab's rubric."""
