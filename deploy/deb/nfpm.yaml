# Read by deploy/package.sh, from the root of the repository.
name: sweeperd
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: admin
maintainer: ${MAINTAINER}
description: |
  Erases personal data on time, everywhere it was put, and proves it
  It keeps a ledger of consents and stored items, runs the legal clocks,
  erases, checks that the data is gone, and alerts before a deadline is missed.
depends: [adduser, procps] # systemctl reload runs /bin/kill
recommends: [acl, ca-certificates]
umask: 0o022
contents:
  - {src: "${BINARY}", dst: /usr/bin/sweeperd, expand: true, file_info: {mode: 0755}}
  - {src: deploy/deb/sweeperd.yaml, dst: /etc/sweeperd/sweeperd.yaml, type: config|noreplace}
  - {src: deploy/systemd/sweeperd*, dst: /lib/systemd/system/}
  - {src: alerts/rules.yml, dst: /usr/share/sweeperd/sweeperd.rules.yml}
  - {src: deploy/systemd/photos.conf, dst: /usr/share/sweeperd/photos.conf}
  - {src: deploy/prometheus/prometheus.yml, dst: /usr/share/sweeperd/prometheus.yml}
  - {src: deploy/alertmanager/alertmanager.yml, dst: /usr/share/sweeperd/alertmanager.yml}
  - {src: deploy/grafana/dashboard.json, dst: /usr/share/sweeperd/dashboard.json}
  - {src: docs/*.md, dst: /usr/share/doc/sweeperd/}
  - {src: "${MANUAL}/man1/*.1.gz", dst: /usr/share/man/man1/, expand: true}
  - {src: "${MANUAL}/sweeperd.bash", dst: /usr/share/bash-completion/completions/sweeperd, expand: true}
  - {src: "${MANUAL}/sweeperd.zsh", dst: /usr/share/zsh/vendor-completions/_sweeperd, expand: true}
  - {src: "${MANUAL}/sweeperd.fish", dst: /usr/share/fish/vendor_completions.d/sweeperd.fish, expand: true}
scripts:
  postinstall: deploy/deb/postinst
  preremove: deploy/deb/prerm
