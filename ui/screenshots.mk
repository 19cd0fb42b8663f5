.PHONY: screenshots

# The window's tests draw every screen. Those that the README or the manual shows are kept.
screenshots:
	@set -e; shots=$$(mktemp -d); trap 'rm -rf "$$shots"' EXIT; \
	TSDESK_SHOTS="$$shots" go test -count=1 ./ui/...; \
	mkdir -p docs/img; \
	for picture in $$(grep -oh 'img/[a-z0-9-]*\.png' README.md docs/*.md docs/*/*.md | sort -u); do \
		cp "$$shots/$${picture#img/}" "docs/$$picture"; echo "docs/$$picture"; \
	done
