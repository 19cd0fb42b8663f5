package config

import (
	"net"
	"strconv"

	"tsdesk/internal/ground/say"
)

// KeyMonitor says where the service answers monitoring.
const KeyMonitor = "monitor.http"

// Monitor is where the service serves /metrics and /healthz.
type Monitor struct {
	Address string // HOST:PORT; empty for nowhere
}

var monitorTopic = topic{
	keys: []string{KeyMonitor},
	read: func(r *reader, c *Config) {
		address := r.text(KeyMonitor)
		if address == "" {
			return
		}
		_, port, err := net.SplitHostPort(address)
		if number, wrong := strconv.ParseUint(port, 10, 16); err != nil || wrong != nil || number == 0 {
			r.fail(KeyMonitor, say.T("%q is not a host with a port, such as 127.0.0.1:9318", address))
			return
		}
		c.Monitor.Address = address
	},
}
