# SPDX-License-Identifier: GPL-2.0
# Variables from make's command line reach the script through its environment.

.PHONY: trial

## trial: build for the stock scooter SCOOTER=user@host, and copy it all to its /tmp
trial:
	@tools/trial/prepare
