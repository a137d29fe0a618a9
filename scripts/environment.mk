# Keeps what other software has put in the environment out of the build.
# quirelib/environment.py does the same for the tools that `quire` starts.

# Names this plain are taken (conda exports BUILD), so they count only on make's command line.
TOOL_SETTINGS := OPT CROSS BUSYBOX HOST_CC HOST_CFLAGS
RUN_SETTINGS  := MEM SWAP CPUS POLICY CMD GDB_SCRIPT T SEED MINUTES
SETTINGS      := BUILD PREFIX V WERROR HOST_TIDY_FLAGS $(TOOL_SETTINGS) $(RUN_SETTINGS)

# These redirect make, the compilers, Python, the shell, tar or GDB.
CLUTTER := VPATH GPATH CPATH C_INCLUDE_PATH LIBRARY_PATH COMPILER_PATH GCC_EXEC_PREFIX \
           DEPENDENCIES_OUTPUT SUNPRO_DEPENDENCIES GNUTARGET LDEMULATION LD_RUN_PATH CDPATH \
           BASH_ENV POSIXLY_CORRECT TAR_OPTIONS TAPE GZIP MYPYPATH LANGUAGE DEBUGINFOD_URLS \
           $(filter PYTHON% MKE2FS_% E2FS%,$(.VARIABLES))

inherited = $(foreach name,$1,$(if $(findstring environment,$(origin $(name))),$(name)))

# Whoever typed `MEM=4M make run` should learn why it had no effect.
IGNORED := $(strip $(call inherited,$(if $(filter install,$(MAKECMDGOALS)),PREFIX) \
             $(if $(filter run debug iso test% soak bench grade,$(MAKECMDGOALS)),$(RUN_SETTINGS))))
ifneq ($(IGNORED),)
$(warning ignoring $(IGNORED) in the environment: a setting goes after `make`)
endif
$(foreach name,$(call inherited,$(SETTINGS) $(CLUTTER)),$(eval override undefine $(name)))

# The grader and the tests start makes of their own, which get the choice of tools as QUIRE_NAME.
$(foreach name,$(TOOL_SETTINGS),$(if $(QUIRE_$(name)),$(eval $(name) ?= $$(QUIRE_$(name)))) \
    $(if $(filter command line,$(origin $(name))),$(eval export QUIRE_$(name) := $$($(name)))))

# The system's own tools come first: conda has a cc and an ld, and Android's SDK an mke2fs.
# $(AS_USER) gives a command the user's order back, for their choice of QEMU and GDB.
export QUIRE_USER_PATH := $(or $(value QUIRE_USER_PATH),$(value PATH))
export override PATH := /usr/bin:/bin:$(QUIRE_USER_PATH)
AS_USER := env -u QUIRE_USER_PATH PATH="$${QUIRE_USER_PATH:-$$PATH}"

export override LC_ALL := C.UTF-8
PYTHON := /usr/bin/python3
export PYTHONUTF8 := 1
# Where apt provides Python's packages, those from `pip install --user` must not hide them.
ifneq ($(wildcard /usr/lib/python3/dist-packages),)
export PYTHONNOUSERSITE := 1
endif
