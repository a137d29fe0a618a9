# User programs, the libraries that they share, and the root file system that holds them.

USER_CC     := $(USER_CROSS)gcc
USER_CFLAGS := -std=gnu11 -g -Wall -Wextra -pthread -I.
# Always optimised: `make debug` is about the kernel, and the demos should behave the same there.
USER_OPT    := -O2

ROOT_SCRIPTS := $(wildcard user/demos/*.sh)
ROOT_SKELETON := $(shell find user/root -type f)
ROOT_LIBRARIES := ld-linux.so.2 libc.so.6 libm.so.6 libgcc_s.so.1 libpthread.so.0 libdl.so.2 \
                  librt.so.1 libutil.so.1 libatomic.so.1

# Each is a file NAME.c or a folder NAME.
ROOT_NAMES := $(basename $(wildcard user/demos/*.c user/tools/*.c)) $(wildcard user/bench)
TEST_NAMES := $(basename $(wildcard tests/user/*.c tests/stress/*.c)) tests/stress/model
ROOT_SUPPORT := user/lib
TEST_SUPPORT := tests/user/support tests/stress/support

USER_OBJECT_DIR := $(BUILD)/user/.objects
sources_of = $(wildcard $(1:=.c) $(1:=/*.c))
objects_of = $(patsubst %.c,$(USER_OBJECT_DIR)/%.o,$(call sources_of,$1))

USER_NAMES   := $(ROOT_NAMES) $(TEST_NAMES) $(ROOT_SUPPORT) $(TEST_SUPPORT) scripts/linux/shim
USER_SOURCES := $(call sources_of,$(USER_NAMES))
USER_OBJECTS := $(call objects_of,$(USER_NAMES))
ROOT_ARCHIVE := $(USER_OBJECT_DIR)/libuser.a
TEST_ARCHIVE := $(USER_OBJECT_DIR)/libtest.a

# These keep their symbols, for GDB. The image gets stripped copies.
ROOT_PROGRAMS := $(addprefix $(BUILD)/user/,$(notdir $(ROOT_NAMES)))
TEST_PROGRAMS := $(addprefix $(BUILD)/,$(TEST_NAMES))
USER_PROGRAMS := $(ROOT_PROGRAMS) $(TEST_PROGRAMS) $(BUILD)/linux/shim

# With a section for each function, the linker leaves out those that a program does not call.
$(call objects_of,$(ROOT_SUPPORT) $(TEST_SUPPORT)): SECTIONS := -ffunction-sections -fdata-sections

$(USER_OBJECTS): $(USER_OBJECT_DIR)/%.o: %.c $(BUILD)/user/flags | ledger
	mkdir -p $(@D)
	$(USER_CC) $(USER_CFLAGS) $(USER_OPT) $(WERROR) $(SECTIONS) -MMD -MP -c -o $@ $<

$(ROOT_ARCHIVE): $(call objects_of,$(ROOT_SUPPORT))
$(TEST_ARCHIVE): $(call objects_of,$(TEST_SUPPORT))
$(ROOT_ARCHIVE) $(TEST_ARCHIVE):
	@mkdir -p $(@D)
	rm -f $@
	$(USER_CROSS)ar rcs $@ $^

$(foreach name,$(ROOT_NAMES), \
    $(eval $(BUILD)/user/$(notdir $(name)): $(call objects_of,$(name)) $(ROOT_ARCHIVE)))
$(foreach name,$(TEST_NAMES), \
    $(eval $(BUILD)/$(name): $(call objects_of,$(name)) $(TEST_ARCHIVE) $(ROOT_ARCHIVE)))
$(BUILD)/linux/shim: $(call objects_of,scripts/linux/shim)
$(USER_PROGRAMS):
	mkdir -p $(@D)
	$(USER_CC) -pthread $(if $(filter %_dynamic,$@),,-static) -Wl,--gc-sections -o $@ $^ -lm

$(BUILD)/user/flags: FORCE
	$(call record,$@,$(USER_CC) $(USER_CFLAGS) $(USER_OPT) $(WERROR))

# `quire run --compile` uses the compiler whose C library is in the image.
$(BUILD)/user/compiler: FORCE
	$(call record,$@,$(USER_CC))

ROOT_INPUTS := $(ROOT_PROGRAMS) $(ROOT_SCRIPTS) $(ROOT_SKELETON) $(BUSYBOX)
ROOT_TREE   := $(BUILD)/.root-tree

TARGETS     += $(USER_PROGRAMS) $(ROOT_ARCHIVE) $(TEST_ARCHIVE) $(BUILD)/user/flags \
               $(BUILD)/root.list
BY_PRODUCTS += $(USER_OBJECTS) $(USER_OBJECTS:.o=.d) $(ROOT_TREE)/ $(BUILD)/root.img.partial

$(BUILD)/root.list: FORCE
	$(call record,$@,$(ROOT_INPUTS) $(ROOT_LIBRARIES))

$(BUILD)/root.img: $(ROOT_INPUTS) $(BUILD)/root.list scripts/quirelib/make/images.py user/user.mk
	rm -rf $(ROOT_TREE)
	mkdir -p $(addprefix $(ROOT_TREE)/,bin data dev lib proc root sbin tmp usr/bin var/tmp)
	cp -R user/root/. $(ROOT_TREE)
	cp $(ROOT_PROGRAMS) $(ROOT_TREE)/bin
	for library in $(ROOT_LIBRARIES); do \
	    cp "$$($(USER_CC) -print-file-name=$$library)" $(ROOT_TREE)/lib || exit; done
	$(USER_CROSS)strip $(ROOT_TREE)/bin/* $(ROOT_TREE)/lib/*
	mv $(ROOT_TREE)/bin/init $(ROOT_TREE)/sbin
	for script in $(ROOT_SCRIPTS); do \
	    sed 's/\r$$//' $$script >$(ROOT_TREE)/bin/$$(basename $$script .sh) || exit; done
	$(MAKE_IMAGE) root $@ --tree $(ROOT_TREE) $(if $(BUSYBOX),--busybox $(BUSYBOX))
	rm -rf $(ROOT_TREE)

-include $(wildcard $(USER_OBJECTS:.o=.d))
