# SPDX-License-Identifier: GPL-2.0
# The search: the driver's and the daemon's decisions in one program, in a model of the scooter.

EVENTS ?= 3
STORIES ?= 200000
SEED ?= 1

SEARCH_SOURCES := $(wildcard tests/unit/search/*.c daemon/policy/*.c kernel/pack/*.c) \
	$(addprefix kernel/,reader/waits.c recovery.c status.c slot.c stop.c) \
	$(addprefix kernel/,reader_op.c outcome.c) \
	lib/names.c lib/text.c
SEARCH_CPPFLAGS := -std=gnu11 -D_GNU_SOURCE -Itests/unit/shim -iquote kernel -iquote . -Iuapi
SEARCH_CFLAGS ?= -O2 -g -flto=auto

.PHONY: search

## search: play every story of EVENTS (3) events, and STORIES random ones from SEED
search: $(BUILD)/search
	@parts=$$(nproc); seq 0 $$((parts - 1)) | xargs -P 0 -I % \
		$< --events $(EVENTS) --random $(STORIES) --seed $(SEED) --part % --of $$parts

$(BUILD)/search-obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(SEARCH_CPPFLAGS) -Wall $(SEARCH_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/search: $(SEARCH_SOURCES:%.c=$(BUILD)/search-obj/%.o)
	$(CC) $(SEARCH_CFLAGS) -o $@ $^

-include $(SEARCH_SOURCES:%.c=$(BUILD)/search-obj/%.d)
