# SPDX-License-Identifier: GPL-2.0
# Debian packages, built in a copy of the sources that has packaging/debian as its debian/.

DEB_MAINTAINER ?= unu-battery <unu-battery@localhost>
DEB_SOURCES := Makefile VERSION CHANGELOG.md Kbuild dkms.conf mk kernel uapi lib daemon \
	tools/batteryctl tools/bridge packaging
DEB_TREE := $(BUILD)/deb/unu-battery

.PHONY: deb

## deb: unu-battery-dkms, battery-service and battery-bridge, as $(BUILD)/*.deb
deb:
	@scripts/install-packages build deb
	rm -rf $(BUILD)/deb $(BUILD)/*.deb
	mkdir -p $(DEB_TREE)
	cp -R --parents $(DEB_SOURCES) $(DEB_TREE)
	cp -R packaging/debian $(DEB_TREE)
	sed -i 's/@MAINTAINER@/$(DEB_MAINTAINER)/; s/@VERSION@/$(VERSION)/' \
		$(DEB_TREE)/debian/control $(DEB_TREE)/debian/changelog
	sed -i 's/@DATE@/$(shell date -u -R -d @$(SOURCE_DATE_EPOCH))/' $(DEB_TREE)/debian/changelog
	cd $(DEB_TREE) && env -u MAKEFLAGS -u BUILD -u DESTDIR REVISION='$(REVISION)' \
		dpkg-buildpackage --build=binary --no-sign --no-pre-clean $(DEB_FLAGS)
	mv $(BUILD)/deb/*.deb $(BUILD)
