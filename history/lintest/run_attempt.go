package lintest

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
)

// An attempt is the testing.TB of one call of a test's body.
type attempt struct {
	testing.TB // the test's own, for its name and its environment
	ctx        context.Context
	cancel     context.CancelFunc
	// fail is told of a failure or a skip. Under the scheduler it does not return.
	fail func(verdict string)

	mu              sync.Mutex
	log             strings.Builder
	helpers         []uintptr
	asked, returned bool
	cleanups        []func()
	failed, skipped bool
}

// run calls test and then its cleanups.
func (a *attempt) run(test func(testing.TB), withCancel func(context.Context) (context.Context, context.CancelFunc)) {
	a.ctx, a.cancel = withCancel(context.Background())
	defer a.cleanUp()
	defer a.note(&a.returned)
	test(a)
}

func (a *attempt) cleanUp() {
	a.mu.Lock()
	n := len(a.cleanups)
	if n == 0 {
		a.mu.Unlock()
		return
	}
	f := a.cleanups[n-1]
	a.cleanups = a.cleanups[:n-1]
	a.mu.Unlock()
	defer a.cleanUp() // also if f panics or calls Fatal
	f()
}

func (a *attempt) Context() context.Context {
	a.note(&a.asked)
	return a.ctx
}

// note sets a flag, and cancels the context once the test has returned and somebody has
// asked for that. Cancelling is a step, which would otherwise be in every report.
func (a *attempt) note(flag *bool) {
	a.mu.Lock()
	*flag = true
	due := a.asked && a.returned
	a.mu.Unlock()
	if due {
		a.cancel()
	}
}

func (a *attempt) Cleanup(f func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.cleanups = append(a.cleanups, f)
}

func (a *attempt) TempDir() string {
	dir, err := os.MkdirTemp("", "lintest")
	if err != nil {
		a.Fatal("TempDir: ", err)
	}
	a.Cleanup(func() { _ = os.RemoveAll(dir) }) // at worst it stays behind
	return dir
}

func (a *attempt) Helper() {
	var pc [1]uintptr
	runtime.Callers(2, pc[:])
	a.mu.Lock()
	defer a.mu.Unlock()
	if !slices.Contains(a.helpers, pc[0]) {
		a.helpers = append(a.helpers, pc[0])
	}
}

// say logs text with the place of the test's call, and returns that line.
func (a *attempt) say(text string) string {
	var pcs [32]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs[:])])
	a.mu.Lock()
	defer a.mu.Unlock()
	helpers := map[string]bool{}
	for _, pc := range a.helpers {
		f, _ := runtime.CallersFrames([]uintptr{pc}).Next()
		helpers[f.Function] = true
	}
	f, more := frames.Next()
	for more && helpers[f.Function] {
		f, more = frames.Next()
	}
	line := fmt.Sprintf("%s:%d: %s", filepath.Base(f.File), f.Line, strings.TrimSuffix(text, "\n"))
	a.log.WriteString(line + "\n")
	return line
}

func (a *attempt) logged() string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return strings.TrimSuffix(a.log.String(), "\n")
}

func (a *attempt) Write(p []byte) (int, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.log.Write(p)
}

// end marks the attempt as failed or skipped. The first line of why stands for it.
func (a *attempt) end(flag *bool, why string, exit bool) {
	a.mu.Lock()
	*flag = true
	a.mu.Unlock()
	first, _, _ := strings.Cut(why, "\n")
	a.fail(strings.TrimRight(first, ": "))
	if exit {
		runtime.Goexit()
	}
}

func (a *attempt) is(flag *bool) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return *flag
}

func (a *attempt) Output() io.Writer { return a }
func (a *attempt) Failed() bool      { return a.is(&a.failed) }
func (a *attempt) Skipped() bool     { return a.is(&a.skipped) }
func (a *attempt) Log(args ...any)   { a.say(fmt.Sprintln(args...)) }
func (a *attempt) Fail()             { a.end(&a.failed, a.say("Fail"), false) }
func (a *attempt) FailNow()          { a.end(&a.failed, a.say("FailNow"), true) }
func (a *attempt) SkipNow()          { a.end(&a.skipped, "", true) }
func (a *attempt) Error(args ...any) { a.end(&a.failed, a.say(fmt.Sprintln(args...)), false) }
func (a *attempt) Fatal(args ...any) { a.end(&a.failed, a.say(fmt.Sprintln(args...)), true) }
func (a *attempt) Skip(args ...any)  { a.end(&a.skipped, a.say(fmt.Sprintln(args...)), true) }

func (a *attempt) Logf(format string, args ...any) { a.say(fmt.Sprintf(format, args...)) }

func (a *attempt) Errorf(format string, args ...any) {
	a.end(&a.failed, a.say(fmt.Sprintf(format, args...)), false)
}

func (a *attempt) Fatalf(format string, args ...any) {
	a.end(&a.failed, a.say(fmt.Sprintf(format, args...)), true)
}

func (a *attempt) Skipf(format string, args ...any) {
	a.end(&a.skipped, a.say(fmt.Sprintf(format, args...)), true)
}
