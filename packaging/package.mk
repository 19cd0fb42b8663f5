# make package builds dist/ on Debian or Ubuntu for amd64. make package-test installs the result for real, in a
# container and under Wine, and needs root or sudo.

VERSION := $(shell sed -n 's/^Version = "\(.*\)"/\1/p' FyneApp.toml)
NFPM := bin/nfpm-v2.45.2
STAGE := bin/package
STAMP := -s -w -X tsdesk/internal/ground/release.Version=$(VERSION)
MINGW := x86_64-w64-mingw32
TARBALL := tsdesk-$(VERSION)-linux-amd64
CONTAINER := bin/debian-bookworm.tar
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: package package-linux package-windows package-test package-test-linux package-test-windows package-test-clone

package: package-linux package-windows
	cd dist && sha256sum tsdesk[-_]$(VERSION)[-_]* >SHA256SUMS

package-linux: $(NFPM)
	@scripts/need $(WINDOW_PACKAGES)
	rm -rf $(STAGE)/$(TARBALL)
	mkdir -p dist $(STAGE)/$(TARBALL)/docs
	CGO_ENABLED=0 go build -ldflags '$(STAMP)' -o $(STAGE)/$(TARBALL)/tsdesk ./cmd/tsdesk
	CGO_ENABLED=1 go build -ldflags '$(STAMP)' -o $(STAGE)/$(TARBALL)/tsdesk-desktop ./cmd/tsdesk
	cd packaging/linux && cp tsdesk.service tsdesk.desktop install.sh after-*.sh before-*.sh ../../$(STAGE)/$(TARBALL)
	cp assets/icon.svg $(STAGE)/$(TARBALL)/tsdesk.svg
	cp -r docs/*.md docs/alerts.yml docs/img docs/nl docs/fr $(STAGE)/$(TARBALL)/docs
	packaging/licences.sh linux >$(STAGE)/$(TARBALL)/docs/licences.txt
	tar -C $(STAGE) --owner=0 --group=0 --mode=u=rwX,go=rX --sort=name -czf dist/$(TARBALL).tar.gz $(TARBALL)
	cd $(STAGE)/$(TARBALL) && for format in deb rpm; do \
		VERSION=$(VERSION) GLIBC=$$(objdump -T tsdesk-desktop | sed -n 's/.*GLIBC_\([0-9.]*\).*/\1/p' | sort -V | tail -1) \
		"$(CURDIR)/$(NFPM)" package --config "$(CURDIR)/packaging/linux/nfpm.yaml" --packager $$format --target "$(CURDIR)/dist" || exit; \
	done

package-windows:
	@scripts/need gcc-mingw-w64-x86-64 nsis imagemagick
	rm -rf $(STAGE)/windows
	mkdir -p dist $(STAGE)/windows/docs
	convert assets/icon.png -define icon:auto-resize=256,64,48,32,24,16 $(STAGE)/windows/tsdesk.ico
	CGO_ENABLED=0 packaging/windows/build.sh $(STAGE)/windows tsdesk $(VERSION) '$(STAMP)'
	CGO_ENABLED=1 packaging/windows/build.sh $(STAGE)/windows tsdesk-desktop $(VERSION) '$(STAMP) -H windowsgui'
	cp -r docs/*.md docs/alerts.yml docs/img docs/nl docs/fr $(STAGE)/windows/docs
	packaging/licences.sh windows >$(STAGE)/windows/docs/licences.txt
	makensis -V2 -WX -INPUTCHARSET UTF8 -DVERSION=$(VERSION) -DSTAGE="$(CURDIR)/$(STAGE)/windows" \
		-DOUTPUT="$(CURDIR)/dist/tsdesk-$(VERSION)-windows-amd64-setup.exe" packaging/windows/installer.nsi

package-test: package-test-linux package-test-windows package-test-clone

package-test-linux: package-linux $(CONTAINER)
	@scripts/need systemd-container rpm desktop-file-utils xvfb xdotool x11-utils libegl1 libegl-mesa0
	packaging/linux/test-files.sh $(VERSION)
	$(AS_ROOT) packaging/linux/test-install.sh $(VERSION) $(CONTAINER)

package-test-windows: package-windows
	@scripts/need wine wine64 xvfb xdotool xclip
	packaging/windows/test-install.sh $(VERSION)

package-test-clone:
	packaging/test-clone.sh

$(NFPM):
	GOBIN="$(CURDIR)/bin" go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(subst bin/nfpm-,,$@)
	mv bin/nfpm $@

$(CONTAINER):
	@scripts/need mmdebstrap debian-archive-keyring
	mkdir -p bin
	$(AS_ROOT) mmdebstrap --quiet --variant=apt --include=systemd,dbus,ca-certificates --skip=output/dev --format=tar bookworm $@.part
	mv $@.part $@
