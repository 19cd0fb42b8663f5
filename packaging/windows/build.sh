#!/bin/sh
# Cross-compiles one program with its icon, version and manifest: build.sh FOLDER NAME VERSION LDFLAGS
set -eu
folder=$1 name=$2 version=$3 flags=$4

# Go takes resources only from a file in the main package's own folder.
resources=cmd/tsdesk/resources_windows_amd64.syso
trap 'rm -f $resources' EXIT
sed "s/@NAME@/$name/; s/@VERSION@/$version/; s/@NUMBERS@/$(echo "$version" | tr . ,),0/" packaging/windows/tsdesk.rc |
	x86_64-w64-mingw32-windres -I "$folder" -I packaging/windows -J rc -O coff -o $resources

GOOS=windows GOARCH=amd64 CC=x86_64-w64-mingw32-gcc go build -ldflags "$flags" -o "$folder/$name.exe" ./cmd/tsdesk
