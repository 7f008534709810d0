package bench

// A heap is a binary min-heap, used as an event queue: a new value is due a
// scattered time after the least.
type heap []uint64

// pop is the request that takes the least value; any other puts one.
const pop = -1

func newHeap() *heap {
	h := new(heap)
	h.push(0)
	for i := range Capacity - 1 {
		h.apply(i)
	}
	return h
}

func heapBag(do func(int) int) Bag {
	return Bag{Put: func(v int) { do(v) }, Take: func() bool { do(pop); return true }}
}

func (h *heap) apply(req int) int {
	if req == pop {
		return int(h.pop())
	}
	h.push((*h)[0] + uint64(req)*0x9e3779b97f4a7c15>>48)
	return 0
}

func (h *heap) push(v uint64) {
	s := append(*h, v)
	for i := len(s) - 1; i > 0 && s[i] < s[(i-1)/2]; i = (i - 1) / 2 {
		s[i], s[(i-1)/2] = s[(i-1)/2], s[i]
	}
	*h = s
}

func (h *heap) pop() uint64 {
	s := *h
	last := len(*h) - 1
	least := s[0]
	s[0] = s[last]
	s = s[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && s[child+1] < s[child] {
			child++
		}
		if s[i] <= s[child] {
			break
		}
		s[i], s[child] = s[child], s[i]
	}
	*h = s
	return least
}
