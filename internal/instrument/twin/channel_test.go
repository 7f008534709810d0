package twin_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	stdsync "sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/instrument/twin/hook"
	"github.com/linpoint/linpoint/internal/testkit"
)

// A script is a generated program: threads of statements over two channels and a nil one.
type script struct {
	capacity [2]int
	threads  [][]statement
}

// A statement is a select, or a plain operation if it has one case and nothing else.
type statement struct {
	cases               []clause
	hasDefault, timeout bool
	closes, measures    bool // the channel of its one case
}

type clause struct {
	channel int // 2 is nil
	value   int // to send; 0 for a receive
}

func generate(r *rand.Rand) (p script) {
	p.capacity = [2]int{r.IntN(2), r.IntN(3)}
	for t := range 2 + r.IntN(2) {
		p.threads = append(p.threads, nil)
		for i := range 1 + r.IntN(2) {
			one := func(channels int) clause { return clause{r.IntN(channels), r.IntN(2) * (10*t + i + 1)} }
			s := statement{cases: []clause{one(2)}}
			switch r.IntN(10) {
			case 0:
				s.closes = true
			case 1:
				s.measures = true
			case 2, 3, 4, 5:
				s.cases = append(s.cases, one(3))
				s.hasDefault = r.IntN(3) == 0
				s.timeout = !s.hasDefault && r.IntN(3) == 0
			}
			p.threads[t] = append(p.threads[t], s)
		}
	}
	return p
}

// execute runs a statement as rewritten code would, and says what it saw.
func (s statement) execute(channels [3]chan int) (result string) {
	defer func() {
		if recover() != nil {
			result = "panic"
		}
	}()
	switch first := s.cases[0]; {
	case s.closes:
		hook.Close(channels[first.channel])
		return "closed"
	case s.measures:
		return fmt.Sprint("len", len(hook.Len(channels[first.channel])))
	case len(s.cases) == 1 && first.value != 0:
		hook.To(channels[first.channel]).Send(first.value)
		return "0:sent"
	case len(s.cases) == 1:
		return fmt.Sprint("0:", <-hook.From(channels[first.channel]))
	}
	c := hook.NewChoice()
	var receives [2]hook.Receive[int]
	var sends [2]hook.Send[int]
	for i, op := range s.cases {
		if op.value == 0 {
			receives[i] = hook.Receiving(c, channels[op.channel])
		} else {
			sends[i] = hook.To(channels[op.channel]).Sending(c, op.value)
		}
	}
	var timer hook.Receive[time.Time]
	if s.timeout {
		timer = hook.Receiving(c, hook.After(time.Second))
	}
	c.Run(s.hasDefault)
	if s.hasDefault {
		select {
		case v := <-receives[0].Chan():
			return fmt.Sprint("0:", v)
		case v := <-receives[1].Chan():
			return fmt.Sprint("1:", v)
		case sends[0].Chan() <- sends[0].Value:
			return "0:sent"
		case sends[1].Chan() <- sends[1].Value:
			return "1:sent"
		default:
			return "neither"
		}
	}
	select {
	case v := <-receives[0].Chan():
		return fmt.Sprint("0:", v)
	case v := <-receives[1].Chan():
		return fmt.Sprint("1:", v)
	case sends[0].Chan() <- sends[0].Value:
		return "0:sent"
	case sends[1].Chan() <- sends[1].Value:
		return "1:sent"
	case <-timer.Chan():
		return "neither"
	}
}

// endings has, for each outcome, what each thread has seen once nothing can move.
type endings map[string]bool

func (o endings) add(seen [3]string) { o[strings.Join(seen[:], "| ")] = true }

func (p script) channels() [3]chan int {
	return [3]chan int{hook.Made(make(chan int, p.capacity[0])), hook.Made(make(chan int, p.capacity[1]))}
}

func (p script) explored(t *testing.T) endings {
	all := endings{}
	e := twin.Begin()
	defer e.End()
	require.NoError(t, sched.Guard(e.Hooks(), func(m *sched.Machine) {
		m.Linger = true
		var seen [3]string
		search := sched.Search{Preemptions: 1000}
		for more := true; more; more = search.More() {
			outcome := search.Run(m, func() {
				seen = [3]string{}
				channels := p.channels()
				for t, statements := range p.threads {
					m.Go(func() {
						for _, s := range statements {
							result := s.execute(channels)
							seen[t] += result + " "
						}
					})
				}
			})
			if outcome != sched.Finished {
				panic(outcome)
			}
			all.add(seen)
		}
	}))
	return all
}

func (p script) really(t *testing.T, runs int) endings {
	all := endings{}
	synctest.Test(t, func(*testing.T) {
		for range runs {
			var mu stdsync.Mutex
			var seen [3]string
			channels := p.channels()
			for _, t := range rand.Perm(len(p.threads)) {
				go func() {
					for _, s := range p.threads[t] {
						for range rand.IntN(3) {
							runtime.Gosched()
						}
						result := s.execute(channels)
						mu.Lock()
						seen[t] += result + " "
						mu.Unlock()
					}
				}()
			}
			time.Sleep(time.Minute)
			mu.Lock()
			all.add(seen)
			mu.Unlock()
			for channel := range 2 {
				statement{cases: []clause{{channel: channel}}, closes: true}.execute(channels)
			}
			synctest.Wait()
		}
	})
	return all
}

// A world is a state of a script, as the language specification has it. Nothing is
// parked in it: an unbuffered channel passes a value when two threads are at matching cases.
type world struct {
	at     [3]int
	seen   [3]string
	buffer [2][2]int
	length [2]int
	closed [2]bool
}

func (w world) saw(t int, result string) world {
	w.at[t]++
	w.seen[t] += result + " "
	return w
}

// allowed returns the outcomes that the language allows.
func (p script) allowed() endings {
	all, visited := endings{}, map[world]bool{}
	var visit func(world)
	visit = func(w world) {
		if visited[w] {
			return
		}
		visited[w] = true
		var next []world
		for t := range p.threads {
			if w.at[t] < len(p.threads[t]) {
				next = append(next, p.moves(w, t)...)
			}
		}
		if next == nil {
			all.add(w.seen)
		}
		for _, w := range next {
			visit(w)
		}
	}
	visit(world{})
	return all
}

func (p script) moves(w world, t int) (next []world) {
	s := p.threads[t][w.at[t]]
	switch c := s.cases[0].channel; {
	case s.measures:
		return []world{w.saw(t, fmt.Sprint("len", w.length[c]))}
	case s.closes && w.closed[c]:
		return []world{w.saw(t, "panic")}
	case s.closes:
		w.closed[c] = true
		return []world{w.saw(t, "closed")}
	}
	var meetings []world
	for i, op := range s.cases {
		switch c, v := op.channel, w; {
		case c == 2:
		case op.value != 0 && w.closed[c]:
			next = append(next, w.saw(t, "panic"))
		case op.value != 0 && w.length[c] < p.capacity[c]:
			v.buffer[c][v.length[c]] = op.value
			v.length[c]++
			next = append(next, v.saw(t, fmt.Sprint(i, ":sent")))
		case op.value == 0 && w.length[c] > 0:
			v.buffer[c] = [2]int{w.buffer[c][1]}
			v.length[c]--
			next = append(next, v.saw(t, fmt.Sprint(i, ":", w.buffer[c][0])))
		case op.value == 0 && w.closed[c]:
			next = append(next, w.saw(t, fmt.Sprint(i, ":0")))
		case op.value != 0 && p.capacity[c] == 0:
			meetings = append(meetings, p.meetings(w, t, i)...)
		}
	}
	if s.timeout || s.hasDefault && next == nil {
		next = append(next, w.saw(t, "neither"))
	}
	return append(next, meetings...)
}

// meetings returns the ways for the sender's case i to meet a receiver. One of the two has to wait.
func (p script) meetings(w world, sender, i int) (next []world) {
	s := p.threads[sender][w.at[sender]]
	for t := range p.threads {
		if t == sender || w.at[t] == len(p.threads[t]) {
			continue
		}
		r := p.threads[t][w.at[t]]
		for j, op := range r.cases {
			if op == (clause{channel: s.cases[i].channel}) && !r.closes && !r.measures && !(r.hasDefault && s.hasDefault) {
				next = append(next, w.saw(sender, fmt.Sprint(i, ":sent")).saw(t, fmt.Sprint(j, ":", s.cases[i].value)))
			}
		}
	}
	return next
}

var scripts = flag.Int("scripts", 170, "generated programs of channels")

func TestExploredOutcomesIncludeTheRealOnesAndNoneThatIsForbidden(t *testing.T) {
	testkit.SkipUnderRace(t) // which also reports the sends that race with a close
	sorted := func(o endings) []string { return slices.Sorted(maps.Keys(o)) }
	found, allowed := 0, 0
	for seed := range uint64(*scripts) {
		p := generate(rand.New(rand.NewPCG(seed, 0)))
		explored, legal := sorted(p.explored(t)), sorted(p.allowed())
		require.Subset(t, legal, explored, "seed %d: %+v", seed, p)
		require.Subset(t, explored, sorted(p.really(t, 20)), "seed %d: %+v", seed, p)
		found, allowed = found+len(explored), allowed+len(legal)
	}
	// The language also lets two threads meet that could both have gone on without waiting.
	require.Greater(t, found, allowed*9/10)
	t.Logf("%d of the %d outcomes that the language allows", found, allowed)
}
