package lintest

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/internal/explore/goroutine"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/printable"
)

// mostBehind is how many goroutines the calls of a body may leave before no more are made.
const mostBehind = 5000

// stressBody calls test for as long as the budget lasts.
func stressBody(t testing.TB, test func(testing.TB), cfg config) {
	t.Helper()
	var failed atomic.Pointer[attempt]
	family := newFamily()
	watchdog := realtime.NewWatchdog(cfg.hangAfter)
	defer watchdog.Stop()
	runs, returned := 0, true
	for start := realtime.Now(); returned && failed.Load() == nil && (runs == 0 || realtime.Since(start) < cfg.budget) && family.size() < mostBehind; runs++ {
		over := make(chan struct{}, 1)
		signal := func() {
			select {
			case over <- struct{}{}:
			default:
			}
		}
		a := &attempt{TB: t}
		a.fail = func(string) { failed.CompareAndSwap(nil, a); signal() }
		family.start(func() {
			defer signal()
			defer func() {
				if v := recover(); v != nil {
					fmt.Fprintf(a, "panic: %v\n\n%s", v, debug.Stack())
					a.end(&a.failed, "", false)
				}
			}()
			a.run(test, context.WithCancel)
		})
		_, returned = realtime.Await(watchdog, over, func() int64 { return 0 })
	}
	var left []string
	if !returned {
		left = family.stacks()
	} else if failed.Load() == nil && !cfg.background {
		left = family.await(cfg.hangAfter)
	}
	const timers = `If it waits for a timer, raise HangAfter, or use "linpoint test", where time is virtual.`
	switch a, stuck := failed.Load(), !slices.ContainsFunc(left, goesOn); {
	case a != nil && !a.Failed():
		t.Skip(a.logged())
	case a != nil:
		t.Errorf("lintest: the test failed in run %d:\n%s", runs, printable.Block(a.logged()))
	case !returned && slices.ContainsFunc(left, sleeps):
		t.Skipf("lintest: inconclusive: the test still sleeps after %v. %s", cfg.hangAfter, timers)
	case !returned:
		t.Errorf("lintest: hang: run %d has not returned after %v. %s\n\n%s", runs, cfg.hangAfter, timers, sample(left))
	case len(left) > 0 && stuck:
		t.Errorf("lintest: goroutine leak: %s still blocked %v after %s. %s\n\n%s",
			printable.Plural(len(left), "goroutine"), cfg.hangAfter, printable.Plural(runs, "run"), timers, sample(left))
	case len(left) > 0:
		t.Logf("lintest: Run: no failure in %s; whether %s ever end is not known", printable.Plural(runs, "run"), printable.Plural(len(left), "goroutine"))
	case twin.Rewritten:
		t.Logf("lintest: Run: no failure in %s", printable.Plural(runs, "run"))
	default:
		t.Logf(`lintest: Run: no failure in %s; "linpoint test" would search their schedules`, printable.Plural(runs, "run"))
	}
}

var (
	blockedState = regexp.MustCompile(`^goroutine \d+ .*\[(chan |select|sync\.|semacquire|coroutine)`)
	asleepState  = regexp.MustCompile(`^goroutine \d+ .*\[sleep`)
)

// goesOn reports whether a goroutine may move by itself, and then wake the others.
func goesOn(stack string) bool { return !blockedState.MatchString(stack) }
func sleeps(stack string) bool { return asleepState.MatchString(stack) }

// sample returns one stack for each place at which some were started.
func sample(stacks []string) string {
	byOrigin := map[string]string{}
	for _, stack := range stacks {
		byOrigin[stack[strings.LastIndex(strings.TrimSpace(stack), "\n")+1:]] = stack
	}
	return printable.Block(strings.Join(slices.Sorted(maps.Values(byOrigin)), "\n\n"))
}

// A family is the goroutines that descend from those that it starts. They inherit a
// profiler's label, which tells them from those of other tests.
type family struct {
	label  string
	before map[string]string
}

var families atomic.Int64

func newFamily() *family {
	return &family{label: fmt.Sprint("lintest.Run ", families.Add(1)), before: goroutine.Stacks()}
}

func (f *family) start(body func()) {
	go pprof.Do(context.Background(), pprof.Labels(f.label, ""), func(context.Context) { body() })
}

// size is at least how many there are.
func (f *family) size() int { return runtime.NumGoroutine() - len(f.before) }

// stacks returns their stacks. The profile has the labels, and only a dump says what a
// goroutine waits for and where it started, so the two are joined by the lines in them.
func (f *family) stacks() (stacks []string) {
	var profile strings.Builder
	_ = pprof.Lookup("goroutine").WriteTo(&profile, 1) // a Builder does not fail
	var members [][]string
	for record := range strings.SplitSeq(profile.String(), "\n\n") {
		if strings.Contains(record, fmt.Sprintf("%q:", f.label)) {
			members = append(members, profileLine.FindAllString(record, -1))
		}
	}
	if len(members) == 0 {
		return nil
	}
	for id, stack := range goroutine.Stacks() {
		isMember := func(lines []string) bool {
			return !slices.ContainsFunc(lines, func(line string) bool { return !strings.Contains(stack, line) && !strings.Contains(line, "/runtime/") })
		}
		if f.before[id] == "" && slices.ContainsFunc(members, isMember) {
			stacks = append(stacks, stack)
		}
	}
	if stacks == nil {
		return []string{"a goroutine that has just moved"}
	}
	return stacks
}

var profileLine = regexp.MustCompile(`(?m)[^\t]+\.go:\d+$`)

// await returns the stacks of those that have not ended within the given time.
func (f *family) await(patience time.Duration) []string {
	start := realtime.Now()
	for pause := 100 * time.Microsecond; ; pause = min(2*pause, patience/10) {
		time.Sleep(pause)
		if left := f.stacks(); len(left) == 0 || realtime.Since(start) >= patience {
			return left
		}
	}
}
