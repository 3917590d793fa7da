# SPDX-License-Identifier: GPL-2.0
# libFuzzer targets, with ASan and UBSan.
#
# Any makefile can add a target: FUZZERS += NAME builds tests/unit/fuzz/NAME.c with FUZZ_SRC_NAME,
# FUZZ_CFLAGS_NAME and the pkg-config packages in FUZZ_LIBS_NAME. tests/unit/fuzz/run describes
# the seeds.

FUZZ_SECONDS ?= 60
FUZZ_RUNS ?= 50000
FUZZ_CC ?= clang
FUZZ_CFLAGS ?= -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

FUZZERS += netlink nci tag pack

FUZZ_SRC_netlink = lib/slot_state.c lib/text.c
FUZZ_LIBS_netlink = libnl-genl-3.0

# The driver's parsers are compiled as they are, against stand-ins for a few kernel headers.
FUZZ_KERNEL_CFLAGS := -Itests/unit/shim -iquote kernel
FUZZ_SRC_nci = kernel/reader/nci_packet.c
FUZZ_SRC_tag = kernel/reader/tag_codec.c tools/batteryctl/nci_text.c lib/text.c
FUZZ_SRC_pack = $(addprefix kernel/pack/,record.c ammeter.c sample.c pack.c request.c)
$(foreach name,nci tag pack,$(eval FUZZ_CFLAGS_$(name) = $(FUZZ_KERNEL_CFLAGS)))

FUZZ_HEADERS := $(wildcard lib/*.h daemon/*/*.h tools/*/*.h kernel/*.h kernel/*/*.h uapi/*.h \
	tests/unit/fuzz/*.h tests/unit/shim/*/*.h)

.PHONY: fuzz fuzz-smoke fuzz-packages

fuzz-packages:
	@scripts/install-packages build fuzz

# Expanded late, when every makefile has added its targets.
.SECONDEXPANSION:
## fuzz: run each libFuzzer target for FUZZ_SECONDS (fuzz-NAME for one)
fuzz: $$(addprefix fuzz-,$$(FUZZERS))
## fuzz-smoke: a short, repeatable pass of each, as in CI
fuzz-smoke: $$(addprefix smoke-fuzz-,$$(FUZZERS))

fuzz-%: $(BUILD)/fuzz/%
	@tests/unit/fuzz/run $< --seconds $(FUZZ_SECONDS)

smoke-fuzz-%: $(BUILD)/fuzz/%
	@tests/unit/fuzz/run $< --runs $(FUZZ_RUNS)

.PRECIOUS: $(BUILD)/fuzz/%
$(BUILD)/fuzz/%: tests/unit/fuzz/%.c $$(FUZZ_SRC_$$*) $(FUZZ_HEADERS) | fuzz-packages
	@mkdir -p $(@D); echo "  CC      $@"
	@$(FUZZ_CC) -std=gnu11 -D_GNU_SOURCE -Wall -iquote . -Iuapi $(FUZZ_CFLAGS) \
		$(FUZZ_CFLAGS_$*) -o $@ $(sort $(filter %.c,$^)) \
		$(if $(FUZZ_LIBS_$*),$$($(PKG_CONFIG) --cflags --libs $(FUZZ_LIBS_$*)))
