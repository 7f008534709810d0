package sched

import (
	"fmt"
	"path"
	"runtime"
	"strings"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Place is the line that announced a step. A machine has one Place for each
// line and chain of calls.
type Place struct {
	File     string
	Line     int
	Function string
}

// String returns the file with its directory, and the line.
func (p *Place) String() string {
	if p == nil {
		return ""
	}
	dir, file := path.Split(p.File)
	return fmt.Sprintf("%s:%d", path.Join(path.Base(dir), file), p.Line)
}

// callers is deep enough to reach through any plumbing.
type callers [14]uintptr

const module = "github.com/linpoint/linpoint/"

// Here returns where the calling thread is, if the machine is tracing.
func (m *Machine) Here() *Place { return m.place() }

// place returns where the calling thread is, if the machine is tracing.
func (m *Machine) place() *Place {
	if !m.Trace {
		return nil
	}
	var pcs callers
	n := runtime.Callers(3, pcs[:])
	if m.places == nil {
		m.places = map[callers]*Place{}
	}
	if m.places[pcs] == nil {
		m.places[pcs] = m.resolve(pcs, n)
	}
	// After "go wg.Done()" the thread's stack has no line of the program.
	if p := m.places[pcs]; m.current.origin == nil || !strings.HasPrefix(p.Function, "iter.Pull") && !strings.HasPrefix(p.Function, "reflect.") {
		return p
	}
	return m.current.origin
}

func (m *Machine) resolve(pcs callers, n int) *Place {
	frames := runtime.CallersFrames(pcs[:n])
	for {
		f, more := frames.Next()
		plumbing := strings.HasPrefix(f.Function, module+"internal/explore/sched.(*Machine).") ||
			strings.HasPrefix(f.Function, module+"history.") ||
			strings.HasSuffix(f.File, "internal/catalog/cell.go") ||
			m.hooks.Plumbing != nil && m.hooks.Plumbing(f)
		if !plumbing || !more {
			return &Place{File: f.File, Line: f.Line, Function: f.Function}
		}
	}
}

var verbs = map[seam.Access]string{
	seam.Load: "load", seam.Store: "store", seam.CAS: "CAS", seam.Lock: "lock",
	seam.Unlock: "unlock", seam.Park: "park", seam.Wake: "wake",
}

// String names cells by their numbers, since addresses differ from run to run.
func (s Step) String() string {
	if s.Access == seam.Named {
		return strings.Replace(s.Site, "#", fmt.Sprint("#", s.Cell), 1)
	}
	if s.Access == seam.Wake && (s.Site == "go" || s.Site == starts) {
		return s.Site
	}
	text := verbs[s.Access]
	if s.Cell != 0 {
		text += fmt.Sprintf(" #%d", s.Cell)
	}
	if s.Site != "" {
		text += " (" + s.Site + ")"
	}
	switch {
	case !s.OK:
		text += ": failed"
	case s.Point:
		text += ": point"
	}
	return text
}
