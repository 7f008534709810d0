package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"
)

// watchSignals returns a context that the first interrupt ends, to ask for what
// is known so far. A second one, or a request to terminate, kills the process as
// it would by default, once the temporary files are gone.
func watchSignals() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt)
	for _, s := range []os.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	go func() {
		s := <-signals
		if s == os.Interrupt {
			cancel(errInterrupted)
			s = <-signals
		}
		temporaries.abandon()
		signal.Stop(signals)
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
			time.Sleep(time.Second) // for the signal to arrive
		}
		os.Exit(128 + int(s.(syscall.Signal)))
	}()
	return ctx
}

var errInterrupted = errors.New("interrupt signal received")

// outliveClosedPipes makes a write to a closed standard output fail, where it
// would kill the process before its files are written.
func outliveClosedPipes() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) }

// temporaries holds the files that must not outlive the process.
var temporaries = fileSet{files: map[*os.File]bool{}}

type fileSet struct {
	mu    sync.Mutex
	files map[*os.File]bool
}

// create creates a new file, which discard removes if it still has that name.
func (s *fileSet) create(name string, mode fs.FileMode) (f *os.File, discard func(), err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, nil, err
	}
	s.files[f] = true
	return f, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		os.Remove(name)
		delete(s.files, f)
	}, nil
}

// abandon removes all the files. It keeps the lock, so that no other is created.
func (s *fileSet) abandon() {
	s.mu.Lock()
	for f := range s.files {
		f.Close() // Windows removes no open file
		os.Remove(f.Name())
	}
}
