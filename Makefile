# SPDX-License-Identifier: GPL-2.0
BUILD ?= build

.PHONY: all
all:

include $(sort $(wildcard mk/*.mk))
