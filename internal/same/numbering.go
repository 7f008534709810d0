package same

// A Numbering gives equal values equal numbers, from 0 in order of first
// appearance.
type Numbering[T any] struct {
	relation Relation[T]
	values   []T
	slots    []slot // open addressing; nil while values is short
}

type slot struct {
	hash   uint32
	number int32 // plus one; 0 if the slot is free
}

// fewValues is how many values are compared one by one, without hashing.
const fewValues = 8

// Numbering returns an empty numbering with room for about size values.
func (r Relation[T]) Numbering(size int) *Numbering[T] {
	n := &Numbering[T]{relation: r, values: make([]T, 0, max(size, fewValues))}
	if size > fewValues {
		n.resize(size)
	}
	return n
}

// Len returns how many numbers have been given.
func (n *Numbering[T]) Len() int { return len(n.values) }

// Of returns the number of v.
func (n *Numbering[T]) Of(v T) int {
	if n.slots == nil {
		for i := range n.values {
			if n.relation.Equal(n.values[i], v) {
				return i
			}
		}
		n.values = append(n.values, v)
		if len(n.values) > fewValues {
			n.resize(2 * len(n.values))
			for i, v := range n.values {
				n.place(slot{uint32(n.relation.Hash(v)), int32(i + 1)})
			}
		}
		return len(n.values) - 1
	}
	hash := uint32(n.relation.Hash(v))
	mask := uint32(len(n.slots) - 1)
	at := hash & mask
	for ; n.slots[at].number != 0; at = (at + 1) & mask {
		if s := n.slots[at]; s.hash == hash && n.relation.Equal(n.values[s.number-1], v) {
			return int(s.number - 1)
		}
	}
	n.values = append(n.values, v)
	n.slots[at] = slot{hash, int32(len(n.values))}
	if 3*len(n.values) > 2*len(n.slots) {
		n.resize(len(n.slots))
	}
	return len(n.values) - 1
}

func (n *Numbering[T]) resize(values int) {
	size := 4 * fewValues
	for 2*size < 3*values {
		size *= 2
	}
	old := n.slots
	n.slots = make([]slot, size)
	for _, s := range old {
		if s.number != 0 {
			n.place(s)
		}
	}
}

func (n *Numbering[T]) place(s slot) {
	mask := uint32(len(n.slots) - 1)
	at := s.hash & mask
	for n.slots[at].number != 0 {
		at = (at + 1) & mask
	}
	n.slots[at] = s
}
