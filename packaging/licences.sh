#!/bin/sh
# Prints the licences of everything that is linked into the desktop for one system: licences.sh linux|windows
set -eu

printf 'tsdesk contains the following work of others.\n\n======== Go\n\n'
cat "$(go env GOROOT)/LICENSE"

# Fonts and C sources have licences of their own, below the module's.
CGO_ENABLED=1 GOOS=$1 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/tsdesk |
	sort -u | while read -r module version folder; do
	files=$(find "$folder" -maxdepth 3 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) \
		! -name '*.go' ! -path '*/testdata/*' | sort)
	[ -n "$files" ] || { echo "licences.sh: $module has no licence file" >&2 && exit 1; }
	echo "$files" | while read -r file; do
		printf '\n======== %s %s, %s\n\n' "$module" "$version" "${file#"$folder"/}"
		cat "$file"
	done
done
