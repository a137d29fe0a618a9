# For a student's tree. The grader builds what each line of the rubric needs.

.PHONY: grade hint
grade:
	exec $(QUIRE) grade --task="$$T"

hint:
	exec $(QUIRE) hint -- "$$T"

# The buddy lab's unit tests, which run on the host since the kernel cannot boot without it.
TARGETS += $(BUILD)/host/lab
$(BUILD)/host/lab: tests/labs/host.c mm/frames/buddy.c mm/frames/buddy.h
	mkdir -p $(@D)
	$(HOST_CC) -std=gnu11 -I. -Wall -Wextra -g -o $@ $(filter %.c,$^)
