package daemon

import sd "github.com/coreos/go-systemd/v22/daemon"

// systemd sends the daemon's state to the socket in $NOTIFY_SOCKET, and does nothing if there is none. Errors are
// ignored, because systemd's own timeouts deal with a lost message.
type systemd struct {
	watchdog bool
	status   string // the line that was sent last
}

func findSystemd() *systemd {
	interval, _ := sd.SdWatchdogEnabled(false)
	return &systemd{watchdog: interval > 0}
}

func (*systemd) send(state string) { _, _ = sd.SdNotify(false, state) }

func (s *systemd) ready(status string) {
	s.status = status
	s.send(sd.SdNotifyReady + "\nSTATUS=" + status)
}

// update sends the status line if it has changed.
func (s *systemd) update(status string) {
	if status != s.status {
		s.status = status
		s.send("STATUS=" + status)
	}
}

func (s *systemd) reloading() { s.send(sd.SdNotifyReloading) }
func (s *systemd) stopping()  { s.send(sd.SdNotifyStopping) }

// alive feeds systemd's watchdog. The scheduler itself calls it, so systemd restarts the daemon if the scheduler
// hangs.
func (s *systemd) alive() {
	if s.watchdog {
		s.send(sd.SdNotifyWatchdog)
	}
}
