// Package mllp takes HL7 v2 messages over the Minimal Lower Layer Protocol.
//
// Every whole frame is stored as it came, also one that is not HL7. Whatever else seems to be a message is counted.
package mllp

import (
	"context"
	"net"
	"sync"
	"time"

	"tsdesk/core/internal/upkeep/intake"
)

// Serve takes messages until ctx ends or the listener fails, and then answers those that have arrived.
func Serve(ctx context.Context, listener net.Listener, gate *intake.Gate, idle time.Duration) error {
	var links sync.WaitGroup
	defer links.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	context.AfterFunc(ctx, func() { _ = listener.Close() }) // Accept then says so
	for {
		conn, err := listener.Accept()
		if ctx.Err() != nil && conn == nil {
			return nil
		} else if err != nil {
			return err
		}
		links.Go(func() { serve(ctx, conn, gate, idle) })
	}
}
