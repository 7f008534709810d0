//go:build tagged

package faults

import (
	"bytes"
	"context"
	"errors"
	"expvar"
	"fmt"
	"hash/maphash"
	"io"
	"log"
	"log/slog"
	"math/rand/v2"
	"os"
	"runtime"
	"sort"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/lintest"
)

func claim(t *testing.T, call func()) {
	count(t, func(n *atomic.Int64) int64 {
		call()
		return n.Add(1)
	}, alone, lintest.Progress("lock-free"))
}

func TestLocksBehindAFunctionValue(t *testing.T) {
	lookup := os.Getenv
	claim(t, func() { lookup("HOME") }) // the function value
}

func TestLocksBehindAnInterface(t *testing.T) {
	var printer interface{ Print(...any) } = log.New(io.MultiWriter(), "", 0)
	claim(t, func() { printer.Print("called") })
}

func TestLocksInAHandler(t *testing.T) {
	logger := slog.New(slog.NewTextHandler(io.Discard, nil))
	claim(t, func() { logger.Info("called") })
}

func TestLocksOfAFile(t *testing.T) {
	f, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	claim(t, func() { fmt.Fprint(f, "called") })
}

func TestLocksOfATimer(t *testing.T) {
	claim(t, func() { time.NewTimer(time.Hour).Stop() })
}

func addFloat(t *testing.T, property explore.Property) {
	var total expvar.Float
	count(t, func(n *atomic.Int64) int64 {
		total.Add(1)
		return n.Add(1)
	}, alone, lintest.Progress(property))
}

func TestLoopsAndIsNotWaitFree(t *testing.T) { addFloat(t, "wait-free") }
func TestLoopsAndIsLockFree(t *testing.T)    { addFloat(t, "lock-free") }

func TestPlainLibraryCalls(t *testing.T) {
	seed := maphash.MakeSeed()
	var calls int
	fresh := func() *counter {
		log.New(io.Discard, "", 0) // locks, but in no operation
		return &counter{inc: func(n *atomic.Int64) int64 {
			if calls++; calls == 10 {
				runtime.GC() // makes the pool of package fmt start again
			}
			words := strings.Fields("b a")
			sort.Strings(words)
			fmt.Fprint(new(bytes.Buffer), words, errors.New("no"), maphash.String(seed, "a"), rand.N(2), context.Background().Err())
			return n.Add(1)
		}}
	}
	lintest.Object(t, fresh, newPlain, briefly, alone, lintest.Progress("wait-free"))
}
