# SPDX-License-Identifier: GPL-2.0
# battery-service and batteryctl. Sources include by path: "lib/log.h", <unu_battery.h>.

ifeq ($(origin CC),default)
CC = $(CROSS_COMPILE)gcc
endif
ifeq ($(origin AR),default)
AR = $(CROSS_COMPILE)ar
endif
PKG_CONFIG ?= $(shell command -v $(CROSS_COMPILE)pkg-config || echo pkg-config)
CFLAGS ?= -Os -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
MANDIR ?= $(PREFIX)/share/man
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d

VERSION := $(shell cat VERSION)
REVISION ?= $(shell test -e .git && git rev-parse --short=12 HEAD 2>/dev/null)
SOURCE_DATE_EPOCH ?= $(shell date +%s)

DAEMON_PACKAGES := libnl-genl-3.0 hiredis libsystemd
DAEMON_CPPFLAGS = -std=gnu11 -D_GNU_SOURCE -iquote . -Iuapi \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(DAEMON_PACKAGES)))
DAEMON_WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wshadow -Wformat=2 -Wundef -Wvla \
	-Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings
DAEMON_CFLAGS = $(DAEMON_CPPFLAGS) $(DAEMON_WARNINGS) -ffunction-sections -fdata-sections
DAEMON_LDFLAGS := -Wl,--gc-sections,--as-needed,-z,relro,-z,now
DAEMON_LIBS = $(shell $(PKG_CONFIG) --libs $(DAEMON_PACKAGES))

DAEMON_SOURCES := $(sort $(wildcard lib/*.c daemon/*.c daemon/policy/*.c tools/batteryctl/*.c))
DAEMON_OBJECTS := $(DAEMON_SOURCES:%.c=$(BUILD)/obj/%.o)

.PHONY: daemon install-daemon uninstall-daemon FORCE
all: daemon
## daemon: only battery-service and batteryctl
daemon: $(BUILD)/battery-service $(BUILD)/batteryctl

$(BUILD)/battery-service: $(filter-out $(BUILD)/obj/tools/%,$(DAEMON_OBJECTS))
$(BUILD)/batteryctl: $(filter-out $(addprefix $(BUILD)/obj/,daemon/% lib/redis%),$(DAEMON_OBJECTS))
$(BUILD)/battery-service $(BUILD)/batteryctl:
	$(CC) $(CFLAGS) $(DAEMON_LDFLAGS) $(LDFLAGS) -o $@ $^ $(DAEMON_LIBS) $(LDLIBS)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(DAEMON_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

# The stamp is rewritten only for a new revision, so that a second make builds nothing.
$(BUILD)/revision: FORCE
	@mkdir -p $(@D); new='$(REVISION)'; old=$$(cat $@ 2>/dev/null); \
	new=$${new:-$${old:-unknown}}; [ "$$new" = "$$old" ] || echo "$$new" >$@

$(BUILD)/obj/lib/version.o: VERSION $(BUILD)/revision $(DAEMON_SOURCES)
$(BUILD)/cmocka/obj/lib/version.o: | $(BUILD)/revision
%/version.o: DAEMON_CFLAGS += -DVERSION='"$(VERSION)"' \
	-DREVISION="\"$$(cat $(BUILD)/revision)\"" \
	-DBUILD_TIME='"$(shell date -u -d @$(SOURCE_DATE_EPOCH) +%FT%TZ)"'

## install-daemon: only those two, their unit, its udev rule and their man pages
install-daemon: daemon
	install -D -m 755 -t $(DESTDIR)$(BINDIR) $(BUILD)/battery-service $(BUILD)/batteryctl
	install -D -m 644 -t $(DESTDIR)$(MANDIR)/man8 daemon/battery-service.8
	install -D -m 644 -t $(DESTDIR)$(MANDIR)/man1 tools/batteryctl/batteryctl.1
	sed 's|^ExecStart=/usr/bin/|ExecStart=$(BINDIR)/|' daemon/battery-service.service \
		>$(BUILD)/battery-service.service
	install -D -m 644 -t $(DESTDIR)$(UNITDIR) $(BUILD)/battery-service.service
	install -D -m 644 -t $(DESTDIR)$(UDEVDIR) daemon/90-unu-battery-service.rules

uninstall-daemon:
	rm -f $(DESTDIR)$(BINDIR)/battery-service $(DESTDIR)$(BINDIR)/batteryctl \
		$(DESTDIR)$(MANDIR)/man8/battery-service.8 $(DESTDIR)$(MANDIR)/man1/batteryctl.1 \
		$(DESTDIR)$(UNITDIR)/battery-service.service \
		$(DESTDIR)$(UDEVDIR)/90-unu-battery-service.rules

# Each tests/unit/cmocka/NAME.c is a program, linked against all sources but the two main files.
# Code that several tests share goes in tests/unit/cmocka/support/.
CMOCKA_CFLAGS ?= -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
CMOCKA_OBJECTS := $(patsubst %.c,$(BUILD)/cmocka/obj/%.o, \
	$(filter-out %/main.c,$(DAEMON_SOURCES)) $(wildcard tests/unit/cmocka/support/*.c))
DAEMON_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/%,$(wildcard tests/unit/cmocka/*.c))
CMOCKA_TESTS += $(DAEMON_TESTS)

$(BUILD)/cmocka/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(DAEMON_CFLAGS) $(CPPFLAGS) $(CMOCKA_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/cmocka/libdaemon.a: $(CMOCKA_OBJECTS)
	rm -f $@
	$(AR) rcsP $@ $^

$(addprefix $(BUILD)/cmocka/,policy_% driver_follow service_status): DAEMON_LDFLAGS += -Wl,--wrap=log_slot
$(DAEMON_TESTS): $(BUILD)/cmocka/%: $(BUILD)/cmocka/obj/tests/unit/cmocka/%.o \
		$(BUILD)/cmocka/libdaemon.a
	$(CC) $(CMOCKA_CFLAGS) $(DAEMON_LDFLAGS) -o $@ $^ $(DAEMON_LIBS) \
		$(shell $(PKG_CONFIG) --libs cmocka)

FUZZERS += settings
FUZZ_SRC_settings = daemon/policy/inputs.c lib/log.c lib/text.c
FUZZ_LIBS_settings = libsystemd

FUZZERS += mask
FUZZ_SRC_mask = $(addprefix tools/batteryctl/,mask_text.c mask_trace.c nci_text.c) lib/text.c
FUZZ_LIBS_mask =

-include $(shell find $(BUILD)/obj $(BUILD)/cmocka/obj -name '*.d' 2>/dev/null)
