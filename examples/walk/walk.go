package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/lazyset"
	"github.com/linpoint/linpoint/msqueue"
)

type totals struct {
	dirs, files, lines int
}

func (t totals) String() string {
	return fmt.Sprintf("%d directories, %d Go files, %d lines", t.dirs, t.files, t.lines)
}

type walker struct {
	work       msqueue.Queue[string]
	seen       lazyset.SkipSet[string]
	unfinished atomic.Int64 // paths that are queued or being visited
	rec        *history.Recorder
}

func (w *walker) walk(ctx context.Context, root string, workers int) (sum totals, err error) {
	root, err = resolve(root)
	if err != nil {
		return sum, err
	}
	group, running := errgroup.WithContext(ctx)
	running, finish := context.WithCancel(running)
	defer finish()
	found := func(path string) {
		if w.seen.Add(path) {
			w.unfinished.Add(1)
			w.work.Enqueue(path)
		}
		w.rec.Pace(ctx)
	}
	found(root)
	counts := make([]totals, workers)
	for i := range counts {
		group.Go(func() error {
			for running.Err() == nil {
				path, err := w.work.DequeueWait(running)
				if err != nil {
					break
				}
				if err := counts[i].visit(path, found); err != nil {
					return err
				}
				w.rec.Pace(ctx)
				if w.unfinished.Add(-1) == 0 {
					finish()
				}
			}
			return ctx.Err()
		})
	}
	err = group.Wait()
	for _, c := range counts {
		sum = totals{sum.dirs + c.dirs, sum.files + c.files, sum.lines + c.lines}
	}
	return sum, err
}

// walkInOrder is the same walk with a slice, a map and one goroutine.
func walkInOrder(root string) (sum totals, err error) {
	root, err = resolve(root)
	work := []string{root}
	seen := map[string]bool{root: true}
	for i := 0; i < len(work) && err == nil; i++ {
		err = sum.visit(work[i], func(path string) {
			if !seen[path] {
				seen[path] = true
				work = append(work, path)
			}
		})
	}
	return sum, err
}

// visit counts path, and calls found with the real path of each entry if it is
// a directory.
func (t *totals) visit(path string, found func(string)) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if info.Mode().IsRegular() && filepath.Ext(path) == ".go" {
		text, err := os.ReadFile(path)
		t.files++
		t.lines += bytes.Count(text, []byte("\n"))
		return err
	}
	if !info.IsDir() {
		return nil
	}
	t.dirs++
	entries, err := os.ReadDir(path)
	for _, e := range entries {
		entry := filepath.Join(path, e.Name())
		if e.Type()&os.ModeSymlink == 0 {
			found(entry)
		} else if target, err := resolve(entry); err == nil { // a dangling link leads nowhere
			found(target)
		}
	}
	return err
}

func resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}
