package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/linpoint/linpoint/internal/printable"
)

// tick keeps a line on the terminal that says what a long job is doing, until
// the returned function is called. It prints nothing to a file or a pipe.
func (c console) tick(doing func() string) (stop func()) {
	f, ok := c.err.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) {
		return func() {}
	}
	columns, _, _ := term.GetSize(int(f.Fd()))
	if columns < 20 {
		columns = 80
	}
	ticker := time.NewTicker(500 * time.Millisecond)
	done, gone := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(gone)
		showTicks(f, columns-2, ticker.C, done, doing)
	}()
	return func() {
		ticker.Stop()
		close(done)
		<-gone
	}
}

// showTicks rewrites one line at each tick, and erases it when done is closed.
func showTicks(w io.Writer, columns int, ticks <-chan time.Time, done <-chan struct{}, doing func() string) {
	start := time.Now()
	shown := false
	for {
		select {
		case now := <-ticks:
			line := fmt.Sprintf("%s (%v)", doing(), now.Sub(start).Round(time.Second))
			fmt.Fprintf(w, "\r%-*s", columns, printable.Short(line, columns-1))
			shown = true
		case <-done:
			if shown {
				fmt.Fprintf(w, "\r%*s\r", columns, "")
			}
			return
		}
	}
}
