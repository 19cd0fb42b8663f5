# Read in the folder that becomes the tarball. /var/lib/tsdesk is not listed, so that no package manager removes it.
name: tsdesk
arch: amd64
version: ${VERSION}
section: misc
priority: optional
maintainer: tsdesk <tsdesk@localhost>
description: |-
  Timestamping of hospital prescriptions with eHealth
  tsdesk has a Belgian hospital's prescriptions timestamped by the eHealth
  authority, and proves that they have not changed since. It holds a service,
  commands and a desktop.
umask: 0o022

contents:
  - { src: tsdesk, dst: /usr/bin/tsdesk, file_info: { mode: 0o755 } }
  - { src: tsdesk-desktop, dst: /usr/bin/tsdesk-desktop, file_info: { mode: 0o755 } }
  - { src: tsdesk.service, dst: /usr/lib/systemd/system/tsdesk.service, file_info: { mode: 0o644 } }
  - { src: tsdesk.desktop, dst: /usr/share/applications/tsdesk.desktop, file_info: { mode: 0o644 } }
  - { src: tsdesk.svg, dst: /usr/share/icons/hicolor/scalable/apps/tsdesk.svg, file_info: { mode: 0o644 } }
  - { dst: /usr/share/doc/tsdesk, type: dir, file_info: { mode: 0o755 } }
  - { dst: /usr/share/doc/tsdesk/img, type: dir, file_info: { mode: 0o755 } }
  - { dst: /usr/share/doc/tsdesk/nl, type: dir, file_info: { mode: 0o755 } }
  - { dst: /usr/share/doc/tsdesk/fr, type: dir, file_info: { mode: 0o755 } }
  - { src: docs/alerts.yml, dst: /usr/share/doc/tsdesk/alerts.yml, file_info: { mode: 0o644 } }
  - { src: docs/*.md, dst: /usr/share/doc/tsdesk/, file_info: { mode: 0o644 } }
  - { src: docs/*.txt, dst: /usr/share/doc/tsdesk/, file_info: { mode: 0o644 } }
  - { src: docs/img/*, dst: /usr/share/doc/tsdesk/img/, file_info: { mode: 0o644 } }
  - { src: docs/nl/*, dst: /usr/share/doc/tsdesk/nl/, file_info: { mode: 0o644 } }
  - { src: docs/fr/*, dst: /usr/share/doc/tsdesk/fr/, file_info: { mode: 0o644 } }

scripts:
  postinstall: after-install.sh
  preremove: before-remove.sh
  postremove: after-remove.sh

# Only the desktop needs C libraries. They are recommended, so that a server can do without. The fonts are for names
# in a PDF whose script the built-in font lacks.
overrides:
  deb:
    depends: [passwd, ca-certificates]
    recommends:
      - libc6 (>= ${GLIBC})
      - libgl1
      - libegl1
      - libgl1-mesa-dri
      - libx11-6
      - libxcursor1
      - libxi6
      - libxinerama1
      - libxrandr2
      - libxxf86vm1
      - zenity | kdialog | x11-utils
      - fonts-noto-core
      - fonts-noto-cjk
  rpm:
    depends: [/usr/sbin/useradd, ca-certificates]
    recommends:
      - glibc >= ${GLIBC}
      - libGL.so.1()(64bit)
      - libEGL.so.1()(64bit)
      - mesa-dri-drivers
      - libX11.so.6()(64bit)
      - libXcursor.so.1()(64bit)
      - libXi.so.6()(64bit)
      - libXinerama.so.1()(64bit)
      - libXrandr.so.2()(64bit)
      - libXxf86vm.so.1()(64bit)
      - google-noto-sans-fonts
      - google-noto-sans-cjk-ttc-fonts

rpm:
  buildhost: localhost
