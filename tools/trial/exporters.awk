# SPDX-License-Identifier: GPL-2.0
# usage: awk -f exporters.awk SYMBOL-LIST GREP-OUTPUT
# Prints the object of each source file whose EXPORT_SYMBOL lines may name one of the symbols,
# and of each file that includes such a one. Those come first, because a part that is compiled
# alone can give another checksum.

# A macro may paste a name together, as in get_random_ ## type.
function is_wanted(name, pasted,    symbol) {
	if (!pasted)
		return name in wanted
	for (symbol in wanted)
		if (index(symbol, name) == 1)
			return 1
	return 0
}

NR == FNR {
	wanted[$1]
	next
}

{
	file = name = $0
	sub(/\.c:.*/, "", file)
}

# Some files are compiled only as a part of another, as the scheduler's are.
/\.c"/ {
	sub(/^[^"]*"/, "", name)
	sub(/\.c".*/, "", name)
	part = file
	sub(/[^\/]*$/, name, part)
	wholes[part] = wholes[part] file ".o\n"
	next
}

{
	sub(/^[^(]*\( */, "", name)
	pasted = name ~ /^[A-Za-z0-9_]+ *##/
	sub(/[^A-Za-z0-9_].*/, "", name)
	if (is_wanted(name, pasted))
		exporters[file]
}

END {
	for (file in exporters)
		printf "%s", wholes[file]
	for (file in exporters)
		print file ".o"
}
