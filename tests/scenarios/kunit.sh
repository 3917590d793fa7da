# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --module tests/unit/kunit
# The driver's KUnit suites, which run as their module loads. Each KUnit case counts as one case.
set -e

modprobe unu_battery_test

# A suite's cases are indented once. Deeper lines are a case's parameters.
sed 's/^    \(\(not \)\?ok \)/\1/; t; s/^/# /' /sys/kernel/debug/kunit/*/results
