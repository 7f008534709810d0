package format

import "iter"

// A pile is a list that grows without copying, so that reading a long file
// leaves no garbage several times its size.
type pile[T any] struct {
	blocks [][]T
	len    int
}

const blockSize = 256

// add appends v and returns where it stays.
func (p *pile[T]) add(v T) *T {
	if p.len%blockSize == 0 {
		p.blocks = append(p.blocks, make([]T, 0, blockSize))
	}
	last := &p.blocks[len(p.blocks)-1]
	*last = append(*last, v)
	p.len++
	return &(*last)[len(*last)-1]
}

func (p *pile[T]) all() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for _, block := range p.blocks {
			for i := range block {
				if !yield(&block[i]) {
					return
				}
			}
		}
	}
}
