# SPDX-License-Identifier: GPL-2.0

# Out of tree there is no Kconfig to ask.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_BATTERY_UNU := m
endif

obj-$(CONFIG_BATTERY_UNU) += unu_battery.o

# The driver spends its time waiting for a 100 kHz bus, so small code serves better than fast code.
ccflags-y += -Os

# From the wires up. Each uses only what comes before it.
unu_battery-y := $(addprefix kernel/reader/,waits.o diag.o nci_packet.o link.o nci.o)
unu_battery-y += $(addprefix kernel/reader/,controller.o field.o tag_codec.o tag.o)
unu_battery-y += $(addprefix kernel/pack/,record.o ammeter.o sample.o pack.o)
unu_battery-y += $(addprefix kernel/pack/,request.o steps.o sequencer.o)
unu_battery-y += $(addprefix kernel/,recovery.o status.o slot.o stop.o)
unu_battery-y += $(addprefix kernel/,reader_op.o outcome.o worker.o)
unu_battery-y += $(addprefix kernel/,supply.o netlink_msg.o netlink.o main.o)
