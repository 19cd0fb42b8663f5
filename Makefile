# make demo and make test install what they need on Debian or Ubuntu. Elsewhere, install it yourself first:
# scripts/need names what is missing.

WINDOW_PACKAGES := gcc pkg-config libgl1-mesa-dev libgl1-mesa-dri xorg-dev libxkbcommon-dev
TEST_PACKAGES := openssl xmlsec1 libxml2-utils libbcpkix-java default-jdk-headless poppler-utils xvfb xauth xdotool \
	imagemagick tinyproxy-bin sqlite3 curl age python3-hl7 python3-oauthlib python3-aiosmtpd squid-openssl microsocks \
	prometheus winbind krb5-kdc krb5-admin-server
LINTER := bin/golangci-lint-v2.15.0
APIDIFF := bin/apidiff-v0.0.0-20261121134650-e1094eeca1b5
# The commits that were released. A program written against any of them has to keep working.
RELEASES := 0e78826 6dfdcf0

.PHONY: demo build server test lint api clean

demo: build
	bin/tsdesk demo

build:
	@scripts/need $(WINDOW_PACKAGES)
	go build -o bin/tsdesk ./cmd/tsdesk

# The whole program but its window, with no C library.
server:
	CGO_ENABLED=0 go build -o bin/tsdesk-server ./cmd/tsdesk

test:
	@scripts/need $(WINDOW_PACKAGES) $(TEST_PACKAGES)
	go test -timeout 25m ./...

lint: $(LINTER)
	@scripts/need $(WINDOW_PACKAGES)
	go build ./...
	go vet ./...
	CGO_ENABLED=0 GOOS=windows go vet ./cmd/... ./core/... ./internal/...
	$(LINTER) run

$(LINTER):
	GOBIN="$(CURDIR)/bin" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(subst bin/golangci-lint-,,$@)
	mv bin/golangci-lint $@

api: $(APIDIFF)
	@scripts/need $(WINDOW_PACKAGES)
	scripts/apidiff $(APIDIFF) $(RELEASES)

$(APIDIFF):
	GOBIN="$(CURDIR)/bin" go install golang.org/x/exp/cmd/apidiff@$(subst bin/apidiff-,,$@)
	mv bin/apidiff $@

clean:
	rm -rf bin dist

include $(wildcard */*.mk)
