package sched

import (
	"slices"
	"unsafe"
)

// A memory names the states of a run without looking at any value.
//
// A deterministic thread is defined by what it has read, and a value by the step
// that wrote it. So each thread keeps a hash of its past: each step mixes in the
// past of the last writer of its cell, each choice its value, and each call the
// set of operations that have returned. Two runs in which all threads have the
// same past are in the same state and have the same history, in whatever order
// their steps came. No address goes into a hash.
type memory struct {
	// cells holds the address of cell i+1. It keeps the cells alive, so that no
	// address stands for two of them in one run.
	cells   []unsafe.Pointer
	index   map[unsafe.Pointer]int // of the cells beyond the first fewCells
	written []uint64               // by cell number, the past of its last writer
	also    []int                  // the cells that the current step has written beside its own
	writes  uint64                 // the sum over all writes, which a step on any cell reads
	returns uint64                 // the sum over all returns
	trail   uint64                 // a hash of the steps in order, to notice divergence
}

// fewCells is how many cells are found faster by a scan than in a map.
const fewCells = 32

func (mem *memory) reset() {
	*mem = memory{cells: mem.cells[:0], written: append(mem.written[:0], 0), also: mem.also[:0]}
}

// number returns the number of the cell at p.
//
//go:norace
func (mem *memory) number(p unsafe.Pointer) int {
	if p == nil {
		return 0
	}
	if i := slices.Index(mem.cells[:min(len(mem.cells), fewCells)], p); i >= 0 {
		return i + 1
	}
	if n, ok := mem.index[p]; ok {
		return n
	}
	mem.cells = append(mem.cells, p)
	mem.written = append(mem.written, 0)
	n := len(mem.cells)
	if n > fewCells {
		if mem.index == nil {
			mem.index = map[unsafe.Pointer]int{}
		}
		mem.index[p] = n
	}
	return n
}

// read returns what past becomes by a step on cell. Every step counts as a
// read, since a store may be a swap.
func (mem *memory) read(past uint64, cell int) uint64 {
	if cell == 0 {
		return mix(past, mem.writes)
	}
	return mix(past, mem.written[cell]+mem.written[0])
}

// commit notes the step s of a thread that then had the given past.
//
//go:norace
func (mem *memory) commit(s *Step, past uint64) {
	if s.Writes() {
		mem.written[s.Cell] = past
		mem.writes += past
	}
	for _, cell := range mem.also {
		mem.written[cell] = past
		mem.writes += past
	}
	mem.also = mem.also[:0]
	mem.trail = mix(mem.trail+uint64(s.Cell)<<32+s.shape(), uint64(s.Enabled))
}

// shape sums up what kind of step s is, apart from its cell.
func (s *Step) shape() uint64 {
	shape := uint64(s.Tag+1)<<10 | uint64(s.Thread)<<4 | uint64(s.Access)
	for _, flag := range [...]bool{s.OK, s.Call, s.Return} {
		shape <<= 1
		if flag {
			shape++
		}
	}
	return shape
}

// State returns a hash of the state of the run, with its history so far.
//
//go:norace
func (m *Machine) State() uint64 {
	var state uint64
	for _, t := range m.threads[:m.count] {
		state += t.past + uint64(t.givesWayTo)*spread(t.past)
	}
	return state
}

// stateAfter predicts State after the next step of t. It reports false if that
// step is not known yet. A step that turns out to yield, choose, touch more cells or
// start a thread leads elsewhere, but then no run ever rests in the predicted state.
//
//go:norace
func (m *Machine) stateAfter(t *thread) (state uint64, ok bool) {
	for _, other := range m.threads[:m.count] {
		if other != t {
			state += other.past + uint64(other.givesWayTo&^Only(t.id))*spread(other.past)
		}
	}
	return state + m.memory.read(t.past, t.next.Cell), !t.next.Bare && m.numbered <= MaxThreads
}

// mix hashes the pair of a and b.
func mix(a, b uint64) uint64 { return spread(spread(a) + b) }

// spread is the output function of Steele, Lea and Flood's SplitMix64.
func spread(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
