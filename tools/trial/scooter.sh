# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# All that goes over ssh. The scooter's server is dropbear, which has no sftp, so files go by tar.

read -ra SSH_COMMAND <<<"${SSH:-ssh}"
CONNECTION_ADVICE="Check the address and the cable, and that \"${SSH_COMMAND[*]} ${SCOOTER-}\" logs in."
CONNECTION_ADVICE+=' The USB link goes down in stand-by, so unlock the scooter.'

# Without these the module cannot be loaded, checked against the kernel, or unloaded again.
NEEDED_OPTIONS=(MODULES MODVERSIONS MODULE_UNLOAD I2C GPIOLIB NET POWER_SUPPLY)

# on_scooter COMMAND: its status is 255 if the connection fails.
on_scooter() {
	"${SSH_COMMAND[@]}" -o ConnectTimeout=15 -o ServerAliveInterval=10 -T "$SCOOTER" "$1"
}

# fact KEY
fact() {
	sed -n "s/^$1 *//p" "$WORK/facts"
}

# Sets KERNEL_RELEASE and KERNEL_VERSION, and writes $WORK/config.
read_scooter() {
	progress "asking $SCOOTER what it runs"
	on_scooter 'sh 2>/dev/null' <"$ROOT/tools/trial/probe" |
		LC_ALL=C tr -c '\n -~' '?' >"$WORK/facts" ||
		die "cannot log in to $SCOOTER. $CONNECTION_ADVICE"
	[[ -n $(fact end) ]] || die "$SCOOTER did not run our questions; the login needs a plain shell"

	KERNEL_RELEASE=$(fact kernel)
	KERNEL_VERSION=${KERNEL_RELEASE%%[!0-9.]*}
	# Kbuild hands an option's text to make and the shell. The driver depends on none that is lost.
	fact config | sed -En '/^CONFIG_\w+=([-A-Za-z0-9]+|"[-A-Za-z0-9_.,+]*")$/p
		/^# CONFIG_\w+ is not set$/p' >"$WORK/config"
	printf '  %-8s %s\n' Board "$(fact model)" Release "$(fact release)" \
		Kernel "Linux $KERNEL_RELEASE"
}

check_scooter() {
	local option lacking

	[[ $(fact compatible) == *fsl,imx6ul-unu-mdb* ]] ||
		die "this is not the main board of an unu scooter, which has the battery readers:" \
			"its device tree says '$(fact compatible)', not fsl,imx6ul-unu-mdb." \
			"The dashboard is another computer, with another address."
	printf '%s\n' 6.1 "$KERNEL_VERSION" | sort -VC ||
		die "the scooter runs Linux $KERNEL_VERSION, and the driver needs 6.1 or later." \
			"Update to LibreScoot 1.2.1 or later, which has Linux 6.12."
	[[ $(fact user) == 0 ]] || die "the trial needs root on the scooter; log in as root@"
	case $(fact driver) in
	trial) die "a trial is running from these files. End it first: $KIT/try-on-stock stop" ;;
	installed) die "this image has the driver already, so there is nothing to try" ;;
	esac
	lacking=$(fact lacks)
	[[ -z $lacking ]] ||
		die "the image lacks ${lacking//$'\n'/, }, so a trial could not go there and back." \
			"It is made for LibreScoot's own images."
	[[ -s $WORK/config ]] ||
		die "the scooter has no /proc/config.gz, so its kernel's configuration is unknown." \
			"If you built this image, see docs/image.md."
	for option in "${NEEDED_OPTIONS[@]}"; do
		grep -qx "CONFIG_$option=y" "$WORK/config" ||
			die "the scooter's kernel lacks CONFIG_$option=y, which a trial needs." \
				"If you built this image, see docs/image.md."
	done
}

# deliver DIR: a copy that is cut short never gets the kit's name.
deliver() {
	local status=0

	progress "copying $(du -sk --apparent-size "$1" | cut -f1) kB to $KIT"
	tar -c -C "$1" --owner=0 --group=0 . >"$WORK/kit.tar"
	on_scooter "[ ! -d /sys/module/unu_battery ] || exit 3
		rm -rf $KIT.new && mkdir $KIT.new && tar -xm -C $KIT.new &&
		rm -rf $KIT && mv $KIT.new $KIT || { rm -rf $KIT.new; exit 1; }" \
		<"$WORK/kit.tar" || status=$?
	case $status in
	0) ;;
	3) die "a trial has begun meanwhile. End it first: $KIT/try-on-stock stop" ;;
	255) die "cannot reach $SCOOTER any more. $CONNECTION_ADVICE The build is kept." ;;
	*) die "cannot write $KIT on the scooter. If its /tmp is full, a reboot empties it." ;;
	esac
}

check_kit() {
	local status=0

	progress "checking that it all fits the scooter"
	on_scooter "$KIT/try-on-stock check" </dev/null || status=$?
	case $status in
	0) ;;
	255) die "cannot reach $SCOOTER any more. $CONNECTION_ADVICE The build is kept." ;;
	3) explain_mismatch ;;
	*) die "the trial cannot run there, for the reason above. The stock system is untouched." ;;
	esac
}
