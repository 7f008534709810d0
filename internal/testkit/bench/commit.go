package bench

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/linpoint/linpoint/flatcombine"
)

// commit stands for a write and a sync. It keeps its processor, since a sleep this
// short takes anything up to a millisecond, by host.
func commit() {
	for began := time.Now(); time.Since(began) < 100*time.Microsecond; {
	}
}

// Commit has every goroutine wait for a commit that starts after its call. An
// iteration is one call.
func Commit(b *testing.B) {
	impls := []Impl[Bag]{
		{"mutex", func() Bag {
			var mu sync.Mutex
			return Bag{Put: func(int) {
				mu.Lock()
				defer mu.Unlock()
				commit()
			}}
		}},
		{"cond", func() Bag { return Bag{Put: newCondGroup().join} }},
		{"unbatched", func() Bag {
			c := flatcombine.New(func(int) int { commit(); return 0 })
			return Bag{Put: func(v int) { c.Do(v) }, Report: reportBatches(c)}
		}},
		{"flatcombine", func() Bag {
			c := flatcombine.NewBatch(func(_, _ []int) { commit() })
			return Bag{Put: func(v int) { c.Do(v) }, Report: reportBatches(c)}
		}},
	}
	for _, goroutines := range []int{1, 8, 64, 1000} {
		for _, impl := range impls {
			b.Run(fmt.Sprintf("goroutines=%d/impl=%s", goroutines, impl.Name), func(b *testing.B) {
				bag := impl.New()
				load{chunk: 1, sampleEvery: 1}.run(b, role{goroutines, func() func(int) { return bag.Put }})
				bag.report(b)
			})
		}
	}
}

// A condGroup is a group commit as it is written with the standard library.
type condGroup struct {
	mu          sync.Mutex
	ended       sync.Cond
	begun, done int // numbers of commits
}

func newCondGroup() *condGroup {
	g := new(condGroup)
	g.ended.L = &g.mu
	return g
}

func (g *condGroup) join(int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for wanted := g.begun + 1; g.done < wanted; {
		if g.begun > g.done {
			g.ended.Wait()
			continue
		}
		g.begun++
		g.mu.Unlock()
		commit()
		g.mu.Lock()
		g.done++
		g.ended.Broadcast()
	}
}
