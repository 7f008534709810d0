package explore

import (
	"encoding/binary"

	"github.com/linpoint/linpoint/internal/sched"
)

// maxPasses bounds the memory of one scenario's passes.
const maxPasses = 1 << 18

// passes remembers the histories of one scenario that were linearizable. Most
// schedules repeat one.
type passes[O any] struct {
	outputs map[any]int // numbers the outputs by ==, which no Match is finer than
	keys    map[string]bool
	last    []byte // the key that has was last asked for, or empty
}

func (p *passes[O]) reset() {
	*p = passes[O]{outputs: map[any]int{}, keys: map[string]bool{}}
}

// has reports whether a run with the same outputs has passed, in which the same
// operations came before the same others. Tags are below ops.
func (p *passes[O]) has(steps []sched.Step, ops int, output func(op int) O) bool {
	defer func() {
		if recover() != nil { // an output that cannot be a map key
			p.last = nil
		}
	}()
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
			returns++
			binary.LittleEndian.PutUint32(p.last[entry*s.Tag+4:], calls)
			binary.LittleEndian.PutUint32(p.last[entry*s.Tag+8:], uint32(p.number(output(s.Op))))
		}
	}
	return p.keys[string(p.last)]
}

func (p *passes[O]) number(out O) int {
	n, ok := p.outputs[out]
	if !ok {
		n = len(p.outputs)
		p.outputs[out] = n
	}
	return n
}

// addLast notes that the history that has was last asked for passed.
func (p *passes[O]) addLast() {
	if len(p.keys)+len(p.outputs) > maxPasses {
		p.reset()
	}
	if len(p.last) > 0 {
		p.keys[string(p.last)] = true
	}
}
