#!/usr/bin/env bash
# Checks the .rpm with rpm, and opens the tarball's window on X servers with ever less OpenGL: test-files.sh VERSION
. packaging/checks.sh
version=$1
rpm=dist/tsdesk-$version-1.x86_64.rpm
deb=dist/tsdesk_${version}_amd64.deb

files_of_rpm() { rpm --dbpath "$work/rpm" --query --package --queryformat '[%{FILEMODES:perms} %{FILENAMES}\n]' "$rpm" | grep ^- | sort; }
files_of_deb() { dpkg-deb --contents "$deb" | awk '/^-/ { print $1, substr($6, 2) }' | sort; }
undeclared_libraries() {
	objdump -p "$work/tsdesk-desktop" | awk '$1 == "NEEDED" && $2 !~ /^lib(c|m|resolv|dl|pthread)\.so/ { print $2 }' |
		grep -vFf <(rpm --dbpath "$work/rpm" --query --package --recommends "$rpm" | sed 's/()(64bit)//')
}
window() { xdotool search --onlyvisible --class "$1"; }
opens() {
	"$work/tsdesk" --config "$work/settings" &
	started+=($!)
	soon window "$1"
}

tar -xzf "dist/tsdesk-$version-linux-amd64.tar.gz" -C "$work" --strip-components=1
check "the .rpm's digests hold" says 'digests OK' rpm --dbpath "$work/rpm" --checksig "$rpm"
check 'it has the files of the .deb' diff <(files_of_rpm) <(files_of_deb)
dpkg-deb --extract "$deb" "$work/deb"
check 'the .deb has the manual of the tarball' diff -r "$work/deb/usr/share/doc/tsdesk" "$work/docs"
check 'it recommends each library that the desktop links' exits 1 '^$' undeclared_libraries
check 'the desktop file is valid' desktop-file-validate "$work/tsdesk.desktop"

export HOME=$work XDG_CONFIG_HOME=$work XDG_CACHE_HOME=$work LC_ALL=C.UTF-8 LANGUAGE=en
check 'without a display it says so' exits 2 'no display' env -u DISPLAY "$work/tsdesk"
display
check 'the window opens on an X server with GLX' opens tsdesk
display -extension GLX
check '... and on one without' opens tsdesk
display -extension GLX
export __EGL_VENDOR_LIBRARY_FILENAMES=$work/none
check 'with no EGL either, a dialog opens' opens 'zenity|kdialog|xmessage'
