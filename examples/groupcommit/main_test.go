package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/lintest"
)

func TestConcurrentAppendsAreLinearizableAndReadBack(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out, filepath.Join(t.TempDir(), "log")), out.String())
	require.Contains(t, out.String(), "history:   linearizable")
	require.Contains(t, out.String(), "read back: 640 records")
}

var errDisk = errors.New("the disk failed")

// A disk is a real file that lists its calls, and fails those it is told to.
type disk struct {
	file
	calls []string
	fail  map[int]bool // by the number of the call, from 0
	// The first write waits until hold is closed.
	hold chan struct{}
}

func (d *disk) fails(call string) bool {
	d.calls = append(d.calls, call)
	return d.fail[len(d.calls)-1]
}

func (d *disk) WriteAt(p []byte, at int64) (int, error) {
	<-d.hold
	if d.fails("write") {
		n, err := d.file.WriteAt(p[:len(p)-1], at)
		return n, errors.Join(errDisk, err)
	}
	return d.file.WriteAt(p, at)
}

func (d *disk) Sync() error {
	if d.fails("sync") {
		return errDisk
	}
	return d.file.Sync()
}

func (d *disk) Truncate(size int64) error {
	if d.fails("truncate") {
		return errDisk
	}
	return d.file.Truncate(size)
}

// reopen returns the records at path, and then appends more.
func reopen(t *testing.T, path string, more ...string) (texts []string) {
	l, records, err := Open(path)
	require.NoError(t, err)
	for _, record := range records {
		texts = append(texts, string(record))
	}
	for i, text := range more {
		index, err := l.Append(t.Context(), []byte(text))
		require.NoError(t, err)
		require.Equal(t, len(records)+i, index)
	}
	require.NoError(t, l.Close())
	return texts
}

// In each case a is committed alone, while b, c and d line up for the second
// commit. Then come e and f, one after the other.
func TestABatchSharesOneWriteOneSyncAndOneFate(t *testing.T) {
	for name, c := range map[string]struct {
		fail        map[int]bool
		calls, kept string
	}{
		"no failure":            {nil, "write sync, write sync, write sync, write sync", "abcdef"},
		"a short write":         {map[int]bool{2: true}, "write sync, write truncate sync, write sync, write sync", "aef"},
		"a failed sync":         {map[int]bool{3: true}, "write sync, write sync truncate sync, write sync, write sync", "aef"},
		"a failed roll-back":    {map[int]bool{3: true, 4: true}, "write sync, write sync truncate, truncate sync write sync, write sync", "aef"},
		"two failed roll-backs": {map[int]bool{3: true, 4: true, 5: true}, "write sync, write sync truncate, truncate, truncate sync write sync", "af"},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "log")
			synctest.Test(t, func(t *testing.T) {
				l, _, err := Open(path)
				require.NoError(t, err)
				recording := l.commits.Record(history.NewRecorder(1 << 10))
				d := &disk{file: l.file, fail: c.fail, hold: make(chan struct{})}
				l.file = d
				all := strings.Split("abcdef", "")
				receipts := make([]receipt, len(all))
				add := func(i int) { receipts[i].index, receipts[i].err = l.Append(t.Context(), []byte(all[i])) }
				var callers sync.WaitGroup
				for i := range 4 {
					callers.Go(func() { add(i) })
					synctest.Wait()
				}
				close(d.hold)
				callers.Wait()
				add(4)
				add(5)
				require.NoError(t, l.Close())

				require.Equal(t, strings.Split(c.kept, ""), reopen(t, path))
				require.Equal(t, strings.Fields(strings.ReplaceAll(c.calls, ",", "")), d.calls)
				for i, r := range receipts {
					if index := strings.Index(c.kept, all[i]); index >= 0 {
						require.Equal(t, receipt{index: index}, r)
					} else {
						require.ErrorIs(t, r.err, errDisk)
					}
				}
				lintest.Assert(t, appendOnly, recording.History())
			})
		})
	}
}

func TestOpenCutsOffWhatACrashLeft(t *testing.T) {
	whole := appendFrame(appendFrame(nil, []byte("a")), nil)
	lost := appendFrame(nil, []byte("x"))
	after := appendFrame(nil, []byte("y"))
	tails := [][]byte{slices.Concat(make([]byte, len(lost)), after)}
	for i := range lost {
		damaged := slices.Concat(lost, after)
		damaged[i] ^= 0x80
		tails = append(tails, lost[:i], damaged)
	}
	path := filepath.Join(t.TempDir(), "log")
	for _, tail := range tails {
		require.NoError(t, os.WriteFile(path, slices.Concat(whole, tail), 0o600))
		require.Equal(t, []string{"a", ""}, reopen(t, path, "b"), "after %x", tail)
		require.Equal(t, []string{"a", "", "b"}, reopen(t, path), "after %x", tail)
	}
}

func TestARefusedAppendWritesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	l, _, err := Open(path)
	require.NoError(t, err)
	_, err = l.Append(t.Context(), make([]byte, maxRecord+1))
	require.ErrorContains(t, err, "may have")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = l.Append(ctx, []byte("a"))
	require.ErrorIs(t, err, context.Canceled)
	require.NoError(t, l.Close())
	_, err = l.Append(t.Context(), []byte("b"))
	require.ErrorIs(t, err, os.ErrClosed)
	require.Empty(t, reopen(t, path))
}
