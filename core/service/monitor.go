package service

import (
	"context"
	"net"
	"net/http"
	"time"

	"tsdesk/core/service/internal/monitor"
)

// serveMonitoring answers at monitor.http until ctx ends. A port that is taken stops nothing else, and is tried again.
func (s *session) serveMonitoring(ctx context.Context) {
	address := s.desk.Config.Monitor.Address
	if address == "" {
		return
	}
	server := &http.Server{
		Handler:     monitor.New(s.desk.Config.Environment, s.desk.Today),
		BaseContext: func(net.Listener) context.Context { return ctx },
		ReadTimeout: 10 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 16 << 10,
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	for told := ""; ; {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
		if err == nil {
			s.log.Info("monitoring", "address", address)
			err = server.Serve(listener)
		}
		if ctx.Err() == nil && err.Error() != told {
			told = err.Error()
			s.log.Error("monitoring cannot be served; choose another monitor.http", "cause", err)
		}
		select {
		case <-ctx.Done():
			_ = server.Close()
			return
		case <-time.After(glance):
		}
	}
}
