# SPDX-License-Identifier: GPL-2.0
# The linters. FILES='PATH...' narrows those that go file by file. The slow ones leave a stamp
# for each clean file, and look at it again only after a change.

LINT := $(BUILD)/lint
LINTERS := $(addprefix lint-,format shell python checkpatch tidy warnings sparse)

FILES ?= .
LINT_FIND = $(patsubst ./%,%,$(shell find $(FILES) \( -name .git -o -path ./build -o \
	-path ./$(BUILD) \) -prune -o -type f \( $(1) \) -print))
LINT_C := $(sort $(call LINT_FIND,-name '*.[ch]' ! -name '*.mod.c'))
LINT_KERNEL_C := $(filter kernel/% uapi/% tests/vm/sim/% tests/unit/kunit/% tests/vm/trouble/% \
	tests/vm/old-driver/% tests/vm/vendor/%,$(LINT_C))
LINT_USER_C := $(filter-out $(LINT_KERNEL_C),$(LINT_C))
LINT_SHELL = $(sort $(call LINT_FIND,-name '*.sh') \
	$(call LINT_FIND,-perm -u+x -exec grep -qEm1 '^.!/bin/(ba)?sh' {} \;))
LINT_PYTHON = $(call LINT_FIND,-perm -u+x -exec grep -qm1 '^.!/usr/bin/python3' {} \;)

.PHONY: lint lint-packages format $(LINTERS)

## lint: all linters; or lint-format, -shell, -python, -checkpatch, -tidy, -warnings, -sparse
lint: lint-packages
	@$(MAKE) -sk -j$$(nproc) --output-sync=target $(LINTERS)
	@echo 'lint: clean'

lint-packages:
	@scripts/install-packages build lint

## format: rewrite the C files as lint-format wants them
format: lint-packages
	@clang-format -i $(LINT_C)

lint-format: lint-packages
	@$(if $(LINT_C),clang-format --dry-run -Werror $(LINT_C))

lint-shell: lint-packages
	@$(if $(LINT_SHELL),shellcheck $(LINT_SHELL))

lint-python: lint-packages
	@$(if $(LINT_PYTHON),flake8 --max-line-length=100 $(LINT_PYTHON))

lint-checkpatch: $(LINT_KERNEL_C:%=$(LINT)/%.checkpatch)

$(LINT)/%.checkpatch: % .checkpatch.conf | lint-packages
	@tests/vm/check-kernel-code checkpatch $<
	@mkdir -p $(@D) && touch $@

lint-tidy: $(patsubst %,$(LINT)/%.tidy,$(filter %.c,$(LINT_USER_C)))

$(LINT)/tests/unit/fuzz/%.tidy: TIDY_CFLAGS = $(FUZZ_CFLAGS_$(basename $(<F)))
$(LINT)/tests/unit/search/%.tidy: TIDY_CFLAGS = $(SEARCH_CPPFLAGS)
$(LINT)/%.tidy: % .clang-tidy $(filter %.h,$(LINT_C)) | lint-packages
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(DAEMON_CPPFLAGS) $(TIDY_CFLAGS) -DVERSION='""' -DREVISION='""' \
		-DBUILD_TIME='""' >$@.log 2>&1 || { grep -v 'generated\.$$' $@.log; exit 1; }
	@mv $@.log $@

lint-warnings: lint-packages
	@$(MAKE) -s BUILD=$(LINT)/werror CFLAGS='$(CFLAGS) -Werror' daemon bridge

lint-sparse: lint-packages
	@tests/vm/check-kernel-code sparse
