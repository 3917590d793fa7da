# SPDX-License-Identifier: GPL-2.0
# battery-bridge: optional, so not part of `all`. The flags and object rules are daemon.mk's.

BRIDGE_PACKAGES := libcbor hiredis libsystemd
BRIDGE_LIBS = $(shell $(PKG_CONFIG) --libs $(BRIDGE_PACKAGES))
BRIDGE_SOURCES := $(sort $(wildcard tools/bridge/*.c \
	$(addprefix lib/,log.c loop.c redis*.c text.c version.c)))

.PHONY: bridge install-bridge uninstall-bridge
## bridge: the optional $(BUILD)/battery-bridge
bridge: $(BUILD)/battery-bridge

$(BUILD)/obj/tools/bridge/%.o $(BUILD)/cmocka/obj/tools/bridge/%.o: \
	DAEMON_PACKAGES := $(BRIDGE_PACKAGES)

$(BUILD)/battery-bridge: $(BRIDGE_SOURCES:%.c=$(BUILD)/obj/%.o)
	$(CC) $(CFLAGS) $(DAEMON_LDFLAGS) $(LDFLAGS) -o $@ $^ $(BRIDGE_LIBS) $(LDLIBS)

## install-bridge: install it under DESTDIR and PREFIX; uninstall-bridge undoes that
install-bridge: bridge
	install -D -m 755 -t $(DESTDIR)$(BINDIR) $(BUILD)/battery-bridge
	install -D -m 644 -t $(DESTDIR)$(MANDIR)/man8 tools/bridge/battery-bridge.8

uninstall-bridge:
	rm -f $(DESTDIR)$(BINDIR)/battery-bridge $(DESTDIR)$(MANDIR)/man8/battery-bridge.8

# tests/unit/cmocka/bridge/NAME.c becomes bridge-NAME, which runs the program with sanitizers.
BRIDGE_CHECKED := $(BUILD)/cmocka/obj/tools/bridge/battery-bridge
BRIDGE_CHECKED_OBJECTS := $(BRIDGE_SOURCES:%.c=$(BUILD)/cmocka/obj/%.o)
BRIDGE_TEST_OBJ := $(BUILD)/cmocka/obj/tests/unit/cmocka/bridge
BRIDGE_TESTS := $(patsubst tests/unit/cmocka/bridge/%.c,$(BUILD)/cmocka/bridge-%, \
	$(filter-out %/fixture.c,$(wildcard tests/unit/cmocka/bridge/*.c)))
CMOCKA_TESTS += $(BRIDGE_TESTS)

$(BRIDGE_CHECKED): $(BRIDGE_CHECKED_OBJECTS)
	$(CC) $(CMOCKA_CFLAGS) $(DAEMON_LDFLAGS) -o $@ $^ $(BRIDGE_LIBS)

$(BRIDGE_TESTS): $(BUILD)/cmocka/bridge-%: $(BRIDGE_TEST_OBJ)/%.o $(BRIDGE_TEST_OBJ)/fixture.o \
		$(filter-out %/main.o,$(BRIDGE_CHECKED_OBJECTS)) | $(BRIDGE_CHECKED)
	$(CC) $(CMOCKA_CFLAGS) $(DAEMON_LDFLAGS) -o $@ $^ $(BRIDGE_LIBS) \
		$(shell $(PKG_CONFIG) --libs cmocka)

FUZZERS += usock bme
FUZZ_SRC_usock = tools/bridge/usock_codec.c
FUZZ_LIBS_usock = libcbor
FUZZ_SRC_bme = tools/bridge/bme_codec.c
FUZZ_LIBS_bme =
