#!/usr/bin/env bash
# Runs as root in the machine that .ci/thorough.d/debian.sh boots. It follows the installed manual word for word,
# as an administrator with sudo, and checks what happens. It reboots once, and powers off at its end.
set -euo pipefail

home=/home/admin
config=/etc/sweeperd/sweeperd.yaml

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

fail() {
	echo "FAILED: $*"
	exit 1
}

finish() {
	if [ $? -ne 0 ]; then
		journalctl --no-pager -n 40 -u 'sweeperd*'
		systemctl poweroff
	fi
}
trap finish EXIT

# block PAGE HEADING [N] prints the Nth shell block under a heading of the installed manual.
block() {
	awk -v heading="$2" -v wanted="${3:-1}" '
		/^```/ { inside = !inside; copy = inside && here && $0 == "```sh" && ++seen == wanted; next }
		copy { print; found = 1 }
		!inside && /^#/ { sub(/^#+ /, ""); here = $0 == heading }
		END { exit !found }' "${manual:-/usr/share/doc/sweeperd}/$1"
}

# follow PAGE HEADING [N] runs that block. Every command must succeed, also in a list joined by &&.
follow() {
	local commands
	commands=$(block "$@") || fail "$1 has no shell block under $2"
	{
		echo 'shopt -s expand_aliases; set -eo pipefail'
		block operations.md Install | grep '^alias '
		sed -E '/ && /s/$/\n[ $? -eq 0 ]/' <<<"$commands"
	} >/tmp/block.sh
	runuser -u admin -- env -C "$home" SUDO_EDITOR=true bash /tmp/block.sh || fail "the commands under $2 in $1"
}

cli() { runuser -u sweeperd -- /usr/bin/sweeperd --config "$config" "$@"; }

# eventually WHAT COMMAND... waits for a command to succeed.
eventually() {
	local what=$1
	shift
	for _ in {1..200}; do
		"$@" && return
		sleep 1
	done
	fail "still waiting for $what"
}

prints() {
	local pattern=$1 output
	shift
	output=$("$@" 2>&1) || true
	grep -qE -- "$pattern" <<<"$output"
}

status_shows() { prints "$1" systemctl show --value --property StatusText sweeperd; }
metric_is() { prints "^$1\$" curl -s http://127.0.0.1:8470/metrics; }
daemon_pid() { systemctl show --value --property MainPID sweeperd; }
gone() { [ ! -e "/srv/photos/$1" ]; }
kept() { [ "$(cat "/srv/photos/$1/face.jpg")" = face ] || fail "the photo of $1 had to be kept"; }

# upload ID stores a photo as a web server does, with the usual umask.
upload() { runuser -u www-data -- sh -c "umask 022 && mkdir /srv/photos/$1 && echo face >/srv/photos/$1/face.jpg"; }

# consents ID:DAYS... prints the rows of people who withdrew that many days ago.
consents() {
	echo subject,granted_at,withdrawn_at,photos
	for person; do
		echo "${person%:*},$(date -u -d '100 days ago' +%FT%TZ),$(date -u -d "${person#*:} days ago" +%FT%TZ),${person%:*}/face.jpg"
	done
}

# erases ID checks that the daemon erases a new overdue photo by itself.
erases() {
	upload "$1"
	consents "$1:32" | cli import -
	eventually "the erasure of $1" gone "$1"
	kept waiting
}

# offer VERSION leaves that version as the only package in the administrator's directory.
offer() {
	rm -f "$home"/sweeperd_*.deb
	cp "/opt/check/sweeperd_$1_amd64.deb" "$home"
}

install_package() {
	step "Install"
	useradd --create-home admin
	chmod 755 "$home"
	echo 'admin ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/admin
	echo 'APT::Get::Assume-Yes "true"; Dpkg::Use-Pty "false";' >/etc/apt/apt.conf.d/90check
	rm -rf /var/lib/apt/lists/*
	chown www-data:www-data /srv/photos
	rmdir /srv/photos/lost+found
	upload due
	upload waiting
	consents due:32 waiting:5 >"$home/consents.csv"
	apt-get install -qq /opt/check/sweeperd_1.0.0_amd64.deb
	follow operations.md Install
	install -D /etc/hostname /path/to/key
	follow operations.md Secrets

	step "An erasure, also of a photo that came after the setup"
	eventually "the first erasure" gone due
	erases later
	cli verify later

	step "The man pages and the completions"
	prints 'Erase personal data on time' man sweeperd || fail "man sweeperd"
	prints __start_sweeperd bash -c '. /usr/share/bash-completion/bash_completion; __load_completion sweeperd; complete -p sweeperd' || fail "completion"
}

check_reboot() {
	step "After the reboot"
	eventually "the daemon" systemctl -q is-active sweeperd
	systemctl -q is-active sweeperd-backup.timer || fail "the backup timer is not running"
	erases after-reboot
	systemctl reload sweeperd
	eventually "the reload" prints "configuration is reloaded" journalctl -b -u sweeperd
}

check_unmount() {
	step "The volume goes away and comes back"
	local pid
	pid=$(daemon_pid)
	upload unmounted
	systemctl stop srv-photos.mount
	consents unmounted:32 | cli import -
	eventually "the deletion to fail" metric_is 'sweeperd_tasks_failing\{processor="photos"\} [1-9]'
	systemctl start srv-photos.mount
	eventually "the erasure" gone unmounted
	[ "$(daemon_pid)" = "$pid" ] || fail "the daemon was stopped"
}

check_upgrade() {
	step "Upgrade"
	systemctl start prometheus
	eventually "Prometheus" curl -fs -o /dev/null http://127.0.0.1:9090/-/ready
	offer 1.0.1
	follow operations.md Upgrade
	systemctl stop prometheus
	metric_is 'sweeperd_build_info\{version="1.0.1"\} 1' || fail "the new version does not run"

	step "An upgrade that refuses the configuration"
	cp "$config" /tmp/good.yaml
	echo 'no_such_key: 1' >>"$config"
	prints 'REFUSES THE CONFIGURATION' dpkg -i /opt/check/sweeperd_1.0.2_amd64.deb || fail "the package did not warn"
	metric_is 'sweeperd_build_info\{version="1.0.1"\} 1' || fail "the old daemon was stopped"
	cp /tmp/good.yaml "$config"
	systemctl restart sweeperd
}

check_restore() {
	step "Backup and restore"
	install -o sweeperd /dev/null /var/backups/sweeperd/ledger-20200101T000000Z.db
	upload restored
	follow operations.md Backup
	[ ! -e /var/backups/sweeperd/ledger-20200101T000000Z.db ] || fail "the old backup was not deleted"
	metric_is 'sweeperd_backup_last_success_timestamp_seconds [1-9].*' || fail "the backup is not in the metrics"
	follow operations.md Restore
	eventually "the pause in the status line" status_shows 'paused by restore'
	consents restored:32 | cli import -
	prints 'Would erase 1 case' cli plan --resumed || fail "plan --resumed"
	kept restored
	cli resume
	eventually "the erasure" gone restored

	step "A rotation of the keys by root"
	sweeperd --config "$config" keys rotate
	erases after-rotation
}

check_deleted_ledger() {
	step "The ledger is deleted under the daemon"
	cli hold place waiting --hold claim-1 --basis legal_claims --authority counsel
	rm /var/lib/sweeperd/ledger.db*
	prints '^503$' curl -s -o /dev/null -w '%{http_code}' http://127.0.0.1:8470/readyz || fail "the daemon is still ready"
	eventually "the status line" status_shows 'LEDGER IS GONE'
	prints 'sweeperd restore' cli init || fail "init did not refuse"
	follow recovery.md "The ledger's files were deleted under the daemon"
	prints claim-1 cli hold list || fail "the hold that came after the backup is lost"
	cli hold release waiting --hold claim-1 --authority counsel
	cli resume
}

check_clock() {
	step "The clock jumps five years"
	date -s '+5 years'
	eventually "the pause" status_shows 'the system clock jumped'
	sleep 5
	kept waiting
	date -s '-5 years'
	sleep 5 # lets the daemon see the correction, which would otherwise pause it again
	cli resume
}

check_lost_keys() {
	step "The keys are lost"
	rm /etc/sweeperd/keys/*
	follow recovery.md "The audit keys are lost" 1
	follow recovery.md "The audit keys are lost" 2
	cli resume
	erases after-new-keys
}

check_timer() {
	step "A timer in place of the daemon"
	systemctl disable --now sweeperd
	mkdir -p /var/lib/prometheus/node-exporter
	follow operations.md "A timer in place of the daemon"
	upload by-timer
	consents by-timer:32 | cli import -
	systemctl start sweeperd-run
	gone by-timer || fail "the timer's unit did not erase"
	grep -q '^sweeperd_cases' /var/lib/prometheus/node-exporter/sweeperd.prom || fail "there is no metrics file"
}

check_upgrade_from_release() {
	step "An upgrade from the released version"
	cp -r /usr/share/doc/sweeperd /tmp/manual
	dpkg --purge sweeperd
	rm -rf /var/lib/sweeperd /etc/sweeperd /etc/systemd/system/sweeperd*.d /srv/photos/.sweeperd-root
	dpkg -i /opt/check/sweeperd_0.9.0_amd64.deb
	consents waiting:5 >"$home/consents.csv"
	follow operations.md Install
	systemctl start prometheus
	eventually "Prometheus" curl -fs -o /dev/null http://127.0.0.1:9090/-/ready
	offer 1.0.2
	manual=/tmp/manual follow operations.md Upgrade
	systemctl stop prometheus
	cli verify
	erases after-release
}

if [ ! -e /opt/check/installed ]; then
	install_package
	touch /opt/check/installed
	systemctl reboot
	exit
fi
check_reboot
check_unmount
check_upgrade
check_restore
check_deleted_ledger
check_clock
check_lost_keys
check_timer
check_upgrade_from_release
printf '\nEvery check in the guest has passed (at %d s).\n' "$SECONDS"
systemctl poweroff
