# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --kernel module --add tests/scenarios/range/judge.awk
# Starts, a ride, openings, a swap and stand-by, on scooters from across the range of what nobody
# has measured. "make range" names many more in SCOOTERS.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-range.sh
. /tmp/lib-range.sh

for name in ${SCOOTERS:-slowest}; do
	run_case works_on "$name"
done
if [ -z "${SCOOTERS-}" ]; then
	run_slow_case works_on mix-2
	run_slow_case works_on mix-8
fi
