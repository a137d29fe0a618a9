# User programs, one a file, and the root file system that holds them.

USER_CC     := $(USER_CROSS)gcc
USER_CFLAGS := -std=gnu11 -g -Wall -Wextra -pthread -I.
# Always optimised: `make debug` is about the kernel, and the demos should behave the same there.
USER_OPT    := -O2

ROOT_SOURCES := $(wildcard user/demos/*.c user/tools/*.c user/bench/*.c)
ROOT_SCRIPTS := $(wildcard user/demos/*.sh)
ROOT_SKELETON := $(shell find user/root -type f)
ROOT_LIBRARIES := ld-linux.so.2 libc.so.6 libm.so.6 libgcc_s.so.1 libpthread.so.0 libdl.so.2 \
                  librt.so.1 libutil.so.1 libatomic.so.1
TEST_SOURCES := $(wildcard tests/user/*.c tests/stress/*.c)
USER_SOURCES := $(ROOT_SOURCES) $(TEST_SOURCES) scripts/linux/shim.c

# These keep their symbols, for GDB. The image gets stripped copies.
ROOT_PROGRAMS := $(addprefix $(BUILD)/user/,$(basename $(notdir $(ROOT_SOURCES))))
TEST_PROGRAMS := $(TEST_SOURCES:%.c=$(BUILD)/%)

define link_user_program
mkdir -p $(@D)
$(USER_CC) $(USER_CFLAGS) $(USER_OPT) $(WERROR) $(if $(filter %_dynamic,$@),,-static) \
    -MMD -MP -MF $@.d -o $@ $< -lm
endef

$(BUILD)/user/%: user/demos/%.c $(BUILD)/user/flags
	$(link_user_program)
$(BUILD)/user/%: user/tools/%.c $(BUILD)/user/flags
	$(link_user_program)
$(BUILD)/user/%: user/bench/%.c $(BUILD)/user/flags
	$(link_user_program)
$(BUILD)/tests/%: tests/%.c $(BUILD)/user/flags
	$(link_user_program)
$(BUILD)/linux/shim: scripts/linux/shim.c $(BUILD)/user/flags
	$(link_user_program)

$(BUILD)/user/flags: FORCE
	$(call record,$@,$(USER_CC) $(USER_CFLAGS) $(USER_OPT) $(WERROR))

# `quire run --compile` uses the compiler whose C library is in the image.
$(BUILD)/user/compiler: FORCE
	$(call record,$@,$(USER_CC))

ROOT_INPUTS := $(ROOT_PROGRAMS) $(ROOT_SCRIPTS) $(ROOT_SKELETON) $(BUSYBOX)
ROOT_TREE   := $(BUILD)/.root-tree

USER_PROGRAMS := $(ROOT_PROGRAMS) $(TEST_PROGRAMS) $(BUILD)/linux/shim
TARGETS       += $(USER_PROGRAMS) $(BUILD)/user/flags $(BUILD)/root.list
BY_PRODUCTS   += $(USER_PROGRAMS:=.d) $(ROOT_TREE)/ $(BUILD)/root.img.partial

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

-include $(wildcard $(USER_PROGRAMS:=.d))
