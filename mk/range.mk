# SPDX-License-Identifier: GPL-2.0
SCOOTERS ?= 200
SEED ?= 1

.PHONY: range

## range: the ends of each unknown's range, and SCOOTERS (200) mixtures from SEED; or ONLY='NAME...'
range:
	@tests/scenarios/range/run '$(BUILD)/range' '$(SCOOTERS)' '$(SEED)' $(ONLY)
