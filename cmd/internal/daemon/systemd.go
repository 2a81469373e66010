package daemon

import sd "github.com/coreos/go-systemd/v22/daemon"

// systemd speaks to the socket in $NOTIFY_SOCKET, and does nothing without one. A message that is
// lost needs no handling here: systemd's own timeouts answer it.
type systemd struct{ watchdog bool }

func findSystemd() systemd {
	interval, _ := sd.SdWatchdogEnabled(false)
	return systemd{watchdog: interval > 0}
}

func (systemd) send(state string) { _, _ = sd.SdNotify(false, state) }

func (s systemd) ready(status string) { s.send(sd.SdNotifyReady + "\nSTATUS=" + status) }
func (s systemd) reloading()          { s.send(sd.SdNotifyReloading) }
func (s systemd) stopping()           { s.send(sd.SdNotifyStopping) }

// alive is called by the scheduler itself, so the watchdog starves if that hangs.
func (s systemd) alive() {
	if s.watchdog {
		s.send(sd.SdNotifyWatchdog)
	}
}
