# SPDX-License-Identifier: GPL-2.0

# Out of tree there is no Kconfig to ask.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_BATTERY_UNU := m
endif

obj-$(CONFIG_BATTERY_UNU) += unu_battery.o

# From the wires up. Each uses only what comes before it.
unu_battery-y := kernel/diag.o kernel/nci_packet.o kernel/link.o kernel/nci.o
unu_battery-y += kernel/controller.o kernel/field.o kernel/tag_codec.o kernel/tag.o
unu_battery-y += kernel/record.o kernel/sample.o kernel/pack.o kernel/sequencer.o
unu_battery-y += kernel/slot.o kernel/worker.o
unu_battery-y += kernel/supply.o kernel/netlink_msg.o kernel/netlink.o kernel/main.o
