package monitor

import "math/bits"

// A bitTree is a set of integers. Each level has a bit for each word of the
// level before that is not zero.
type bitTree [][]uint64

func newBitTree(n int) (b bitTree) {
	for ; len(b) == 0 || n > 1; n = (n + 63) / 64 {
		b = append(b, make([]uint64, (n+63)/64))
	}
	return b
}

func (b bitTree) add(i int32) {
	for _, level := range b {
		level[i/64] |= 1 << (i % 64)
		i /= 64
	}
}

// previous returns the greatest member up to i, or -1.
func (b bitTree) previous(i int32) int32 {
	if i < 0 || len(b) == 0 {
		return -1
	}
	at, word := i/64, b[0][i/64]&(2<<(i%64)-1)
	if word == 0 {
		at = b[1:].previous(at - 1)
		if at < 0 {
			return -1
		}
		word = b[0][at]
	}
	return 64*at + int32(bits.Len64(word)) - 1
}

// next returns the least member from i on. There must be one.
func (b bitTree) next(i int32) int32 {
	at, word := i/64, b[0][i/64]&^(1<<(i%64)-1)
	if word == 0 {
		at = b[1:].next(at + 1)
		word = b[0][at]
	}
	return 64*at + int32(bits.TrailingZeros64(word))
}
