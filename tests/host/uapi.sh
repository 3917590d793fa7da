# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The netlink spec and the sysfs ABI file, under the kernel's own tools.
. tests/cases.sh

SPEC=uapi/unu_battery.yaml
HEADER=uapi/unu_battery.h
ABI=uapi/sysfs-class-power-unu-battery

scripts/install-packages build uapi || exit
SOURCE=$(tests/vm/check-kernel-code source) || exit

before_case() {
	dir=$(mktemp -d)
	cp -R uapi kernel "$dir"
}

after_case() {
	rm -rf "$dir"
}

the_spec_agrees_with_the_header_and_the_driver() {
	expect_status 0 tests/host/check-netlink-spec "$SOURCE" .
}

# noticed FILE SED_SCRIPT PATTERN
noticed() {
	during "$1: $2"
	sed "$2" "$1" >"$dir/$1"
	expect_status 1 tests/host/check-netlink-spec "$SOURCE" "$dir"
	expect "*$3*" value "$REPLY"
	cp "$1" "$dir/$1"
}

a_difference_is_noticed() {
	noticed $SPEC 's/type: u64/type: u65/' "'u65' is not one of"
	noticed $SPEC 's/^version: .*/version: 99/' 'GENL_VERSION is 99 in the spec'
	noticed $SPEC 's/may-be-live, pending/pending, may-be-live/' 'F_PENDING is 1 in the spec and 2'
	noticed $SPEC 's/reply: &state/&\n          value: 8/; /^          value: 7/d' \
		'the reply to UNU_BATTERY_CMD_GET is not'
	noticed $HEADER 's/^\t__UNU_BATTERY_A_MAX/\tUNU_BATTERY_A_NEW,\n&/' 'A_NEW is missing in the spec'
	noticed $HEADER '/^\tUNU_BATTERY_CMD_GONE,/d' 'CMD_GONE is 8 in the spec and missing'
	noticed $HEADER 's/^enum unu_battery_step /enum other /' 'incomplete type'
	noticed kernel/netlink_msg.c 's/nla_put_s32/nla_put_u32/' 'CURRENT_MA is s32 in the spec and u32'
	noticed kernel/netlink.c '/CMD_DISABLE, /s/GENL_ADMIN_PERM/0/' 'DISABLE needs privilege only in'
}

# abi_findings SED_SCRIPT: a getter. get_abi.pl exits with 0 whatever it finds.
abi_findings() {
	mkdir -p "$dir/ABI/testing"
	sed "$1" $ABI >"$dir/ABI/testing/${ABI##*/}"
	REPLY=$(perl "$SOURCE/scripts/get_abi.pl" validate --dir "$dir/ABI" 2>&1)
}

the_abi_file_has_the_kernels_form() {
	expect '' abi_findings ''
	expect "*doesn't have a description*" abi_findings '/^Description:/,/^What:/{/^What:/!d}'
}

run_case the_spec_agrees_with_the_header_and_the_driver
run_case a_difference_is_noticed
run_case the_abi_file_has_the_kernels_form
