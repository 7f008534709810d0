package twin

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
)

// One of these is set at initialization in a program built by "linpoint test".
var (
	// Standard has the first elements of the standard library's import paths, if
	// its locks call [Locking].
	Standard []string
	// Unwatched says why they do not.
	Unwatched string
)

// Unseen says what operations do that the scheduler does not see. A field is empty
// if they do no such thing.
type Unseen struct {
	Blocks  string // why they may block
	Retries string // why they may lose a race any number of times
}

// watch is where Locking describes the first of each, while locks are watched.
var watch atomic.Pointer[Unseen]

// WatchLocks calls explore, and returns what the operations that it runs do unseen.
func (e *Exploration) WatchLocks(explore func()) Unseen {
	var unseen Unseen
	watch.Store(&unseen)
	defer watch.Store(nil)
	explore()
	switch {
	case e.findings.Locks != "":
		unseen.Blocks = "it " + e.findings.Locks + ", which may take a lock"
	case Unwatched != "":
		unseen.Blocks = "locks inside the standard library cannot be seen: " + Unwatched
	}
	return unseen
}

// Locking is called by the real locks, on any goroutine, before they are taken,
// and by the standard library's retry loop.
func Locking() {
	unseen := watch.Load()
	if unseen == nil {
		return
	}
	e := Current()
	if e == nil || e.Busy() == 0 || !e.Busy().Has(e.Thread()) {
		return
	}
	if pc, _, _, _ := runtime.Caller(1); runtime.FuncForPC(pc).Name() == retryLoop {
		unseen.Retries = "it calls " + retryLoop + ", which retries a CAS"
	} else if unseen.Blocks == "" {
		unseen.Blocks = describeLock()
	}
}

const retryLoop = "expvar.(*Float).Add"

const module = "github.com/linpoint/linpoint/"

// describeLock names the call into the standard library that has led to the lock
// that is being taken, or returns "" if the operation is not to blame for it.
func describeLock() string {
	var pcs [128]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs[:])])
	var entry string // the outermost function of the standard library so far
	for more := true; more; {
		var f runtime.Frame
		f, more = frames.Next()
		switch {
		case f.Function == "sync.(*Pool).pinSlow":
			// A pool does this once after each collection. Like the allocator that
			// it stands in for, it is taken not to block.
			return ""
		case strings.HasPrefix(f.Function, "reflect.") && entry != "" && !inPackages(entry, "sync.", "internal/"):
			// It only calls the function for somebody else.
		case isStandard(f.Function):
			entry = f.Function
		case inPackages(f.Function, Module+"/", module+"internal/instrument/twin", module+"internal/explore/sched."):
			return "" // a twin's lock, which the scheduler knows of, or our own
		case inPackages(f.Function, module+"history/lintest.", module+"history/explore.", module+"internal/") && inPackages(entry, "reflect.", "sync."):
			return "" // a cache that serves the call of the operation
		default:
			return fmt.Sprintf("it calls %s at %s:%d, which takes a lock", entry, f.File, f.Line)
		}
	}
	return "it calls " + entry + ", which takes a lock"
}

func isStandard(function string) bool {
	first, rest, _ := strings.Cut(function, "/")
	if rest == "" || strings.ContainsAny(first, "[(") {
		first, _, _ = strings.Cut(function, ".")
	}
	return slices.Contains(Standard, first)
}

func inPackages(function string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(function, prefix) })
}
