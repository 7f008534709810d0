// Service is an HTTP job service whose queue is checked while it runs. The
// endpoints and the watcher are in service.go, and the queue is in queue.go. An
// interrupt shuts it down, and it prints the verdict.
//
// Usage:
//
//	go run ./examples/service [-addr 127.0.0.1:8080] [-fault-after operations]
//
// With -fault-after 1500, these requests meet the fault and fetch the proof:
//
//	curl -X POST '127.0.0.1:8080/jobs?n=1000&task=resize'
//	curl -X POST '127.0.0.1:8080/take?n=1000'
//	curl 127.0.0.1:8080/debug/stats
//	curl -O 127.0.0.1:8080/debug/timeline.html
//	curl -O 127.0.0.1:8080/debug/evidence.jsonl
//	go run ./cmd/linpoint check evidence.jsonl
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/signal"
	"time"

	"github.com/linpoint/linpoint/history"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:8080", "listen on this loopback `address`")
	faultAfter := flag.Int("fault-after", 0, "deliver one job twice after this many `operations`; 0 is never")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Stdout, *addr, *faultAfter); err != nil {
		fmt.Fprintln(os.Stderr, "service:", err)
		os.Exit(1)
	}
}

// run serves until ctx is done.
func run(ctx context.Context, out io.Writer, addr string, faultAfter int) error {
	if !isLoopback(addr) {
		return fmt.Errorf("%q is not a loopback address and port, such as 127.0.0.1:8080", addr)
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return err
	}
	// The watcher outlives ctx: a canceled one gives up, and a stopped one has a verdict.
	s := newService(context.WithoutCancel(ctx), faultAfter)
	defer s.watcher.Stop()
	server := &http.Server{Handler: s.routes(), ReadHeaderTimeout: 10 * time.Second}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	fmt.Fprintf(out, "listening on http://%v\n", listener.Addr())

	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	if err := server.Shutdown(grace); err != nil {
		return fmt.Errorf("shutting down: %w", err)
	}
	result := s.watcher.Stop()
	fmt.Fprintln(out, "queue:", result)
	if result.Verdict == history.Violation {
		return errors.New("the queue is not linearizable")
	}
	return nil
}

// isLoopback reports whether only this machine can reach addr. The endpoints have
// no access control.
func isLoopback(addr string) bool {
	a, err := netip.ParseAddrPort(addr)
	return err == nil && a.Addr().IsLoopback()
}
