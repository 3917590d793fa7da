# SPDX-License-Identifier: GPL-2.0

## bench: latencies and costs on the board's virtual clock, against their limits
.PHONY: bench
bench:
	@BUILD=$(BUILD) tests/bench/run
