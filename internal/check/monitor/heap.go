package monitor

// A minHeap holds items, each in the low half of a word under its key.
type minHeap []uint64

func (h minHeap) top() int32 { return int32(uint32(h[0])) }

func (h *minHeap) push(key, item int32) {
	*h = append(*h, uint64(key)<<32|uint64(item))
	for s, i := *h, len(*h)-1; i > 0 && s[i] < s[(i-1)/2]; i = (i - 1) / 2 {
		s[i], s[(i-1)/2] = s[(i-1)/2], s[i]
	}
}

func (h *minHeap) pop() {
	s := *h
	s[0] = s[len(s)-1]
	s = s[:len(s)-1]
	for i, child := 0, 1; child < len(s); i, child = child, 2*child+1 {
		if child+1 < len(s) && s[child+1] < s[child] {
			child++
		}
		if s[i] <= s[child] {
			break
		}
		s[i], s[child] = s[child], s[i]
	}
	*h = s
}
