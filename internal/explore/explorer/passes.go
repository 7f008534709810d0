package explorer

import (
	"encoding/binary"

	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/same"
)

// maxPasses bounds the memory of one scenario's passes.
const maxPasses = 1 << 18

// passes remembers the histories of one scenario that were linearizable. Most
// schedules repeat one.
type passes[O any] struct {
	outputs *same.Numbering[O] // by identity, which no Match is finer than
	// What an output refers to may change by the next run, so a run that has such
	// an output is not remembered.
	lasting func(O) bool
	keys    map[string]bool
	last    []byte // the key that has was last asked for, or empty
}

func (p *passes[O]) reset() {
	*p = passes[O]{outputs: same.Identical[O]().Numbering(0), lasting: same.SelfContained[O](), keys: map[string]bool{}}
}

// has reports whether a run with the same outputs has passed, in which the same
// operations came before the same others. Tags are below ops.
func (p *passes[O]) has(steps []sched.Step, ops int, output func(op int) O) bool {
	// An operation's entry has the returns before its call, the calls before its
	// return, and its output.
	const entry = 12
	p.last = append(p.last[:0], make([]byte, entry*ops)...)
	var calls, returns uint32
	for i := range steps {
		s := &steps[i]
		if s.Call {
			calls++
			binary.LittleEndian.PutUint32(p.last[entry*s.Tag:], returns+1)
		}
		if s.Return {
			out := output(s.Op)
			if !p.lasting(out) {
				p.last = p.last[:0]
				return false
			}
			returns++
			binary.LittleEndian.PutUint32(p.last[entry*s.Tag+4:], calls)
			binary.LittleEndian.PutUint32(p.last[entry*s.Tag+8:], uint32(p.outputs.Of(out)))
		}
	}
	return p.keys[string(p.last)]
}

// addLast notes that the history that has was last asked for passed.
func (p *passes[O]) addLast() {
	if len(p.keys)+p.outputs.Len() > maxPasses {
		p.reset()
	}
	if len(p.last) > 0 {
		p.keys[string(p.last)] = true
	}
}
