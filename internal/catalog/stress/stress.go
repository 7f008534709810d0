// Package stress runs a random workload on real goroutines, records it and
// checks the record.
package stress

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// A Config describes a run.
type Config struct {
	Goroutines int
	Ops        int    // in all, not for each goroutine
	Seed       uint64 // fixes the calls of each goroutine, not their interleaving
	Live       bool   // check as the run goes, and keep no history
}

const (
	// Goroutines yield at one step in this many, so that operations overlap
	// even on one core.
	yieldEvery = 16
	// Few enough keys that calls collide, and enough for a skip list to have levels.
	keys = 32
)

// ringSize leaves room for every goroutine to finish an operation, retries and
// all, while the reader is held up. A short run gets room for all of it instead.
func (c Config) ringSize() int {
	paced := max(1<<17, 1024*min(c.Goroutines, 1024), 32*c.Goroutines)
	return min(paced, 64*min(c.Ops, paced)+1<<12)
}

// weights favours the calls that move values. A rare Clear lets a stack grow.
var weights = [...]int{explore.Produces: 32, explore.Consumes: 32, explore.Observes: 8, explore.Updates: 1}

// Run stresses a fresh object of s. If ctx ends first, the result is inconclusive
// and goroutines that are stuck inside the object are left behind. The history
// of a live run is nil unless its result has a counterexample.
func Run[I, O any](ctx context.Context, s explore.Subject[I, O], cfg Config) (*history.History[I, O], history.Result) {
	rec := history.NewRecorder(cfg.ringSize())
	rec.Provoke(yieldEvery)
	object := s.New(rec)
	if object.Log == nil {
		log := history.NewLog[I, O](rec, s.Name)
		do := object.Do
		object.Log = log
		object.Do = func(in I) O {
			op := log.Call(in)
			out := do(in)
			log.Return(op, out)
			return out
		}
	}
	if !cfg.Live {
		drive(ctx, rec, s.Methods, object.Do, cfg, nil)
		h := object.Log.History()
		h.Name = s.Name
		r := history.Check(ctx, s.Spec, h)
		if ctx.Err() != nil && r.Verdict == history.Linearizable {
			r.Verdict = history.Inconclusive
			r.Witness = nil
			r.Reason = "the run was cut short: " + context.Cause(ctx).Error()
		}
		return h, r
	}
	w := history.Watch(ctx, s.Spec, object.Log)
	drive(ctx, rec, s.Methods, object.Do, cfg, w.Done())
	r := w.Stop()
	if r.Counterexample != nil {
		return object.Log.History(), r
	}
	return nil, r
}

// drive performs the operations, unless ctx ends or enough is closed first.
func drive[I, O any](ctx context.Context, rec *history.Recorder, methods []explore.Method[I], do func(I) O, cfg Config, enough <-chan struct{}) {
	// Little can happen to a closed queue, so Close is dealt only near the end.
	var deck, closing []explore.Method[I]
	for _, m := range methods {
		if m.Name == string(history.Close) {
			closing = append(closing, m)
		} else if !m.Waits {
			deck = append(deck, slices.Repeat([]explore.Method[I]{m}, weights[m.Role])...)
		}
	}
	closing = append(closing, deck...)
	end := cfg.Ops - min(cfg.Ops/50, 500*cfg.Goroutines)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var workers sync.WaitGroup
	start := make(chan struct{})
	for g := range min(cfg.Goroutines, cfg.Ops) {
		workers.Go(func() {
			random := rand.New(rand.NewPCG(cfg.Seed, uint64(g)))
			<-start
			for n := g; n < cfg.Ops && ctx.Err() == nil; n += cfg.Goroutines {
				from := deck
				if n >= end {
					from = closing
				}
				do(from[random.IntN(len(from))].Input(random.IntN(keys), n+1))
				rec.Pace(ctx)
			}
		})
	}
	close(start)
	go func() {
		workers.Wait()
		cancel()
	}()
	select {
	case <-ctx.Done():
	case <-enough:
	}
}
