package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/linpoint/linpoint/flatcombine"
)

// A Log is an append-only file of records. The callers who arrive during one
// commit share the next: one write and one fsync for them all.
type Log struct {
	commits *flatcombine.Combiner[[]byte, receipt]
	// The rest belongs to commit, whose calls never overlap.
	file   file
	end    int64 // of the committed records
	count  int
	torn   bool // a failed commit may have left something beyond end
	frames []byte
}

// A file is an *os.File, or in tests one that fails.
type file interface {
	io.WriterAt
	io.Closer
	Sync() error
	Truncate(size int64) error
}

// A receipt is the answer to one Append.
type receipt struct {
	index int
	err   error
}

// Open opens or creates the log at path, and returns the records that it holds.
// Only one Log may have a file open at a time.
//
// The first damaged record is taken for a commit that a crash interrupted, and the
// file is cut off there. That is no defence against a disk that damages old data.
func Open(path string) (*Log, [][]byte, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, nil, err
	}
	frames, err := io.ReadAll(f)
	if err != nil {
		return nil, nil, errors.Join(err, f.Close())
	}
	records, end := parseFrames(frames)
	l := &Log{file: f, end: int64(end), count: len(records)}
	l.commits = flatcombine.NewBatch(l.commit)
	if err := errors.Join(l.rollBack(), syncDir(filepath.Dir(path))); err != nil {
		return nil, nil, errors.Join(err, f.Close())
	}
	return l, records, nil
}

// Append adds a record, and returns its index once it is on the disk. Ctx can end
// the wait for a commit to begin, but not a commit.
//
// After an error the record is not in the log. The exception is a record that could
// not be removed either, as the error then says, or whose commit a crash cut short:
// the next Open may return it.
func (l *Log) Append(ctx context.Context, record []byte) (index int, err error) {
	if len(record) > maxRecord {
		return 0, fmt.Errorf("the record has %d bytes, and may have %d", len(record), maxRecord)
	}
	r, err := l.commits.DoContext(ctx, record)
	if err != nil {
		return 0, err
	}
	return r.index, r.err
}

// Close closes the file. Call it when every Append has returned.
func (l *Log) Close() error { return l.file.Close() }

// commit makes a batch durable, or fails all of it.
func (l *Log) commit(records [][]byte, receipts []receipt) {
	l.frames = l.frames[:0]
	for _, record := range records {
		l.frames = appendFrame(l.frames, record)
	}
	if err := l.write(l.frames); err != nil {
		for i := range receipts {
			receipts[i].err = err
		}
		return
	}
	for i := range receipts {
		receipts[i].index = l.count + i
	}
	l.count += len(records)
	l.end += int64(len(l.frames))
}

// write puts frames after the committed records. It never writes over the remains of
// a failed commit: those beyond its own end could be read back as records.
func (l *Log) write(frames []byte) error {
	if l.torn {
		if err := l.rollBack(); err != nil {
			return err
		}
	}
	_, err := l.file.WriteAt(frames, l.end)
	if err == nil {
		err = l.file.Sync()
	}
	if err != nil {
		// A second fsync could succeed without having written what the first lost.
		return errors.Join(err, l.rollBack())
	}
	return nil
}

// rollBack cuts the file back to the committed records.
func (l *Log) rollBack() error {
	err := l.file.Truncate(l.end)
	if err == nil {
		err = l.file.Sync()
	}
	l.torn = err != nil
	if err != nil {
		return fmt.Errorf("removing a failed commit: %w", err)
	}
	return nil
}

// syncDir makes the name of a new file durable. Windows has no call for that.
func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
