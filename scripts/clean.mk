# `make clean`. The build's folder may hold files of the user's, so only known names are deleted.
#
# Each part of the build adds its targets to TARGETS, and what else their recipes write to
# BY_PRODUCTS. A ledger in the folder remembers them, since a source may be gone by clean-up time.

LEDGER  := $(BUILD)/.quire-made
OUTPUTS := $(TARGETS) $(BY_PRODUCTS)

# $(call note_made,FILE...) is a command that enters files of the build in the ledger.
note_made = mkdir -p $(BUILD) && : >>$(LEDGER) && \
            printf '%s\n' $(1:$(BUILD)/%=%) | { grep -vxFf $(LEDGER) || true; } >>$(LEDGER)

.PHONY: clean ledger
$(TARGETS): | ledger
ledger:
	$(call note_made,$(OUTPUTS))

# $(call clean_build,FOLDER) is a command. The flags file shows that a folder has been built in,
# even if make stopped before it wrote the ledger.
define clean_build
if [ -d $1 ]; then cd $1 && { \
    if grep -qsF -e '$(KERNEL_LANGUAGE)' flags; then printf '%s\n' $(OUTPUTS:$(BUILD)/%=%); fi; \
    if [ -f $(notdir $(LEDGER)) ]; then cat $(notdir $(LEDGER)); echo $(notdir $(LEDGER)); fi; \
} | sort -u | while read -r name; do \
    case $$name in /* | *..*) ;; */) rm -rf "./$${name%/}" ;; *) rm -f "./$$name" ;; esac || exit; \
    case $$name in */?*) rmdir -p "$${name%/*}" 2>/dev/null || true ;; esac; \
done; fi
if [ -d $1 ] && [ ! -L $1 ]; then rmdir --ignore-fail-on-non-empty $1; fi
endef

clean:
	if [ -e $(BUILD)/Makefile ]; then echo "BUILD=$(BUILD) holds sources" >&2; exit 1; fi
	if cmp -s compile_commands.json $(BUILD)/compile_commands.json; then rm compile_commands.json; fi
	$(if $(wildcard $(BUILD)/debug/flags),$(call clean_build,$(BUILD)/debug))
	$(if $(wildcard $(BUILD)/lint/flags),$(call clean_build,$(BUILD)/lint))
	$(call clean_build,$(BUILD))
	if [ -d $(BUILD) ] && [ -n "$$(ls -A $(BUILD)/)" ]; then \
	    echo "Kept $(BUILD): it holds files that the build did not make."; fi
