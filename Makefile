# SPDX-License-Identifier: GPL-2.0
# Each concern has its file in mk/. A comment that starts with ## is a line of "make help".
BUILD ?= build

## all: the programs, and the module if kernel headers are found (the default)
.PHONY: all clean help
all:

include $(sort $(wildcard mk/*.mk))

## clean: remove what was built here; the cache in ~/.cache stays
clean:
	rm -rf $(BUILD)

help:
	@sed -n 's|[$$](BUILD)|$(BUILD)|; s/^## //p' Makefile $(sort $(wildcard mk/*.mk)) | \
		awk -F ': ' '{ printf "  make %-16s %s\n", $$1, substr($$0, length($$1) + 3) }'
	@echo
	@echo 'Variables: KDIR ARCH CROSS_COMPILE CC CFLAGS LDFLAGS BUILD DESTDIR PREFIX'
