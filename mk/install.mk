# SPDX-License-Identifier: GPL-2.0
# make install and uninstall. With DESTDIR they only place files and leave the running system alone.

UDEV_RULES := $(wildcard packaging/udev/*.rules)
KEYCARD_DROP_INS = $(DESTDIR)$(UNITDIR)/librescoot-keycard.service.d

# DKMS builds for this machine's kernels, so a named KDIR or a cross build goes without it.
ifeq ($(origin KDIR)$(origin DKMS)$(CROSS_COMPILE),undefinedundefined)
DKMS := $(shell PATH="$$PATH:/usr/sbin:/sbin" command -v dkms)
endif
DKMS_SOURCE = $(DESTDIR)/usr/src/unu-battery-$(VERSION)

.PHONY: install uninstall install-driver install-dkms install-dkms-source install-udev
.PHONY: uninstall-driver uninstall-udev disable-unit
.PHONY: install-image uninstall-renamed-unit

## install: the programs, unit, man pages, udev rules and module (by DKMS if it is there)
install: install-daemon install-udev install-driver
	@$(call reload,systemd/system,systemctl daemon-reload)
	@$(call reload,udev/control,udevadm control --reload)

## uninstall: stop the unit and remove what install put in place
uninstall: uninstall-daemon uninstall-udev uninstall-driver
	@$(call reload,systemd/system,systemctl daemon-reload)
	@$(call reload,udev/control,udevadm control --reload)

# reload(FILE IN /run, COMMAND). Someone who installs to a PREFIX of their own need not be root.
reload = $(if $(DESTDIR),:,[ ! -e /run/$(1) ] || [ "$$(id -u)" != 0 ] || $(2))

## install-image: the daemon and the udev rules, in place of LibreScoot's Go service
install-image: install-daemon install-udev
	scripts/rename-unit $(DESTDIR)$(UNITDIR)

# Without our link to it, a unit of that name is the Go service's.
uninstall-daemon: uninstall-renamed-unit
uninstall-renamed-unit: disable-unit
	[ "$$(readlink $(DESTDIR)$(UNITDIR)/battery-service.service)" != librescoot-battery.service ] || \
		rm -f $(DESTDIR)$(UNITDIR)/librescoot-battery.service

disable-unit:
	@[ ! -e $(UNITDIR)/battery-service.service ] || \
		$(call reload,systemd/system,systemctl disable --now battery-service.service)

## install-udev: only the udev rule for the keycard reader, and its service's drop-in
install-udev:
	$(if $(UDEV_RULES),install -D -m 644 -t $(DESTDIR)$(UDEVDIR) $(UDEV_RULES))
	install -D -m 644 packaging/udev/keycard.conf $(KEYCARD_DROP_INS)/unu-battery.conf

uninstall-udev:
	rm -f $(addprefix $(DESTDIR)$(UDEVDIR)/,$(notdir $(UDEV_RULES)))
	rm -f $(KEYCARD_DROP_INS)/unu-battery.conf
	[ ! -d $(KEYCARD_DROP_INS) ] || rmdir --ignore-fail-on-non-empty $(KEYCARD_DROP_INS)

install-driver:
	+@$(MAKE) --no-print-directory \
		$(if $(DKMS),install-dkms,$(if $(MODULE_WANTED),install-module,no-module))
	@$(if $(DKMS)$(DESTDIR),:,scripts/installed-driver index)

MODULE_WANTED = $(filter-out file,$(origin KDIR))$(wildcard $(KDIR)/Makefile)

install-dkms-source:
	rm -rf $(DKMS_SOURCE)
	for file in dkms.conf $(MODULE_SOURCES); do \
		install -D -m 644 $$file $(DKMS_SOURCE)/$$file || exit; done

install-dkms:
	$(if $(DESTDIR),,scripts/installed-driver make-way)
	+@$(MAKE) --no-print-directory install-dkms-source
	$(if $(DESTDIR),,scripts/installed-driver build $(VERSION))

uninstall-driver:
	DESTDIR='$(DESTDIR)' scripts/installed-driver remove
