# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The binding, the scooter's nodes, the overlay and scripts/convert-dtb.
. tests/cases.sh

BINDING=dts/bindings/power/supply/unu,battery-reader.yaml
CHIPS=/soc/aips-bus@2000000
BUS=/soc/aips-bus@2100000
SLOT0=$BUS/i2c@21a0000/pn547@2b
SLOT1=$BUS/i2c@21a4000/pn547@28

scripts/install-packages build vm dts || exit
# The board's kernel source, for its headers, imx6ul.dtsi and the binding that ours refers to.
SOURCE=$(tests/vm/check-kernel-code source) || exit

before_case() {
	dir=$(mktemp -d)
	stock="$dir/a stock.dtb" new="$dir/a new.dtb"
	cp -R dts/bindings "$dir"
	cp "$SOURCE/Documentation/devicetree/bindings/power/supply/power-supply.yaml" \
		"$dir/bindings/power/supply"
}

after_case() {
	rm -rf "$dir"
}

# compile DTB [CPP OPTION...]: from standard input
compile() {
	cpp -nostdinc -undef -D__DTS__ -x assembler-with-cpp -I "$SOURCE/include" \
		-I "$SOURCE/arch/arm/boot/dts/nxp/imx" -I . "${@:2}" - >"$dir/source"
	dtc -q -I dts -O dtb -o "$1" "$dir/source"
}

# stock_tree ENABLE_FLAGS INTERRUPT_FLAGS [DTB]
stock_tree() {
	compile "${3:-$stock}" -DENABLE="$1" -DINTERRUPT="$2" <tests/vm/vendor/stock.dts
}

# findings DTB: a getter. dt-validate exits with 0 whatever it finds.
findings() {
	[[ -e $dir/schema.json ]] || dt-mk-schema -j -o "$dir/schema.json" "$dir/bindings"
	REPLY=$(dt-validate -s "$dir/schema.json" -l unu,battery-reader "$1" 2>&1)
}

# gpio DTB NODE PROPERTY: a getter, with the controller by name
gpio() {
	local cells chip

	cells=$(fdtget "$@")
	for chip in $(fdtget -l "$1" "$CHIPS"); do
		[[ $(fdtget -d none "$1" "$CHIPS/$chip" phandle) != "${cells%% *}" ]] ||
			REPLY="$chip ${cells#* }"
	done
}

# expect_changes LINE...: all that differs between the stock tree and the new one
expect_changes() {
	local found

	found=$(diff <(dtc -qs -I dtb "$stock") <(dtc -qs -I dtb "$new") | sed -n 's/^\([<>]\)\s*/\1 /p')
	[[ $found == "$(printf '%s\n' "$@")" ]] || fail "the changes are: $found"
}

the_binding_and_its_example_are_valid() {
	expect_status 0 dt-doc-validate -u "$dir/bindings" "$dir/${BINDING#dts/}"
	expect '' value "$REPLY"
	dt-extract-example $BINDING | compile "$new"
	expect '' findings "$new"
}

# with_the_nodes BOARD_FILE [CPP OPTION...]: the new tree. The board uses the two labels.
with_the_nodes() {
	{
		printf '#include "%s"\n' "$1" dts/unu-battery.dtsi
		echo '/ { readers { slot0 = &battery_reader0; slot1 = &battery_reader1; }; };'
	} | compile "$new" "${@:2}"
}

# the_nodes_are_valid_in BOARD_FILE NAME_OF_ITS_BUSES
the_nodes_are_valid_in() {
	local CHIPS=/soc/$2@2000000
	local slot0=/soc/$2@2100000/i2c@21a0000/battery-reader@2b
	local slot1=/soc/$2@2100000/i2c@21a4000/battery-reader@28

	with_the_nodes "$1" -DENABLE=0 -DINTERRUPT=1
	expect '' findings "$new"
	expect "$slot0?$slot1" output fdtget "$new" /readers slot0 /readers slot1
	expect '0?1' output fdtget "$new" "$slot0" unu,slot "$slot1" unu,slot
	expect 'gpio@209c000 10 1' gpio "$new" "$slot0" enable-gpios
	expect 'gpio@20a0000 16 0' gpio "$new" "$slot0" interrupt-gpios
	expect 'gpio@20ac000 0 1' gpio "$new" "$slot1" enable-gpios
	expect 'gpio@20a0000 17 0' gpio "$new" "$slot1" interrupt-gpios
}

the_nodes_replace_the_stock_ones_and_nothing_else() {
	local node line

	stock_tree 1 0
	with_the_nodes tests/vm/vendor/stock.dts -DENABLE=1 -DINTERRUPT=0
	for node in $SLOT0 $SLOT1; do
		for line in enable-gpios interrupt-gpios; do
			expect 'gpio@* * ?' gpio "$stock" "$node" $line
			expect "$REPLY" gpio "$new" "${node/pn547/battery-reader}" $line
		done
		fdtput -r "$stock" "$node"
		fdtput -r "$new" "${node/pn547/battery-reader}"
	done
	fdtput -r "$new" /readers
	expect_changes
	expect nxp,pn547 output fdtget "$new" $BUS/i2c@21a8000/pn547@29 compatible
}

bad_nodes_are_invalid() {
	stock_tree 1 0
	scripts/convert-dtb "$stock" "$new"
	expect '' findings "$new"
	fdtput "$new" $SLOT0 unu,slot 2
	fdtput "$new" $SLOT0 colour 1
	fdtput -d "$new" $SLOT1 enable-gpios
	expect '*pn547@2b: unu,slot*2 is not one of*' findings "$new"
	expect "*pn547@2b: Unevaluated properties*'colour'*" value "$REPLY"
	expect "*pn547@28: 'enable-gpios' is a required*" value "$REPLY"
}

a_node_may_have_what_any_power_supply_may() {
	with_the_nodes tests/vm/vendor/stock.dts -DENABLE=1 -DINTERRUPT=0
	fdtput "$new" /readers phandle 999
	fdtput "$new" "${SLOT0/pn547/battery-reader}" power-supplies 999
	expect '' findings "$new"
}

the_overlay_changes_two_nodes_of_a_tree_without_labels() {
	local old='< compatible = "nxp,pn547";' ours='> compatible = "unu,battery-reader";'

	stock_tree 1 0
	expect soc output fdtget -l "$stock" /
	dtc -I dts -O dtb -o "$dir/overlay" dts/unu-battery-stock.dtso
	fdtoverlay -i "$stock" -o "$new" "$dir/overlay"
	expect_changes "$old" "$ours" '> unu,slot = <0x00>;' "$old" "$ours" '> unu,slot = <0x01>;'
	expect 0 output fdtget "$new" $SLOT0 unu,slot
	expect 1 output fdtget "$new" $SLOT1 unu,slot
}

# conversion_sets_the_polarity ENABLE INTERRUPT RIGHT_ENABLE RIGHT_INTERRUPT
conversion_sets_the_polarity() {
	stock_tree "$1" "$2"
	expect '*changed the flags of enable-gpios*' output scripts/convert-dtb "$stock" "$new"
	stock_tree "$3" "$4" "$dir/right"
	expect 'Wrote *' output scripts/convert-dtb "$dir/right" "$stock"
	expect_changes
}

# refused PATTERN STOCK
refused() {
	expect_status 1 scripts/convert-dtb "$2" "$new"
	expect "*$1*" value "$REPLY"
	[[ ! -e $new ]] || fail 'a tree was written'
}

conversion_refuses_any_other_tree() {
	expect_status 2 scripts/convert-dtb "$stock"
	refused 'cannot read' "$stock"
	refused 'not a compiled device tree' $BINDING
	stock_tree 0 0
	expect_status 1 scripts/convert-dtb "$stock" "$stock"
	expect '*choose a new name' value "$REPLY"
	fdtput "$stock" $SLOT1 enable-gpios 1 2
	refused 'enable-gpios of *pn547@28 is <1 2>' "$stock"
	fdtput -d "$stock" $SLOT1 enable-gpios
	refused 'pn547@28 has no enable-gpios' "$stock"
	fdtput -t s "$stock" $SLOT1 compatible other
	refused "is 'other', not a stock" "$stock"
	fdtput -r "$stock" $SLOT1
	refused "has no node $SLOT1" "$stock"
}

run_case the_binding_and_its_example_are_valid
run_case the_nodes_are_valid_in imx6ul-14x14-evk.dts bus
run_case the_nodes_are_valid_in tests/vm/vendor/stock.dts aips-bus
run_case the_nodes_replace_the_stock_ones_and_nothing_else
run_case bad_nodes_are_invalid
run_case a_node_may_have_what_any_power_supply_may
run_case the_overlay_changes_two_nodes_of_a_tree_without_labels
run_case conversion_sets_the_polarity 0 0 1 0
run_case conversion_sets_the_polarity 6 17 7 16
run_case conversion_refuses_any_other_tree
