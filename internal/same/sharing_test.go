package same_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/internal/same"
)

type ring struct {
	next   *ring
	labels map[float64]any
}

func TestValuesAreSubstitutableIfTheyShareMemoryAlike(t *testing.T) {
	substitutable := func(a, b any, given ...any) bool { return same.Substitutable(a, b, slices.Values(given)) }
	loop := func(n int) *ring {
		nodes := make([]*ring, n)
		for i := range nodes {
			nodes[i] = &ring{labels: map[float64]any{math.NaN(): 1, 2: new(int)}}
		}
		for i, node := range nodes {
			node.next = nodes[(i+1)%n]
		}
		return nodes[0]
	}
	assert.True(t, substitutable(loop(2), loop(2)))
	assert.False(t, substitutable(loop(1), loop(2)))
	assert.False(t, substitutable(loop(2), loop(1)))

	a, b := make([]byte, 4), make([]byte, 4)
	assert.True(t, substitutable([][]byte{a, a[2:]}, [][]byte{b, b[2:]}))
	assert.False(t, substitutable([][]byte{a, a[2:]}, [][]byte{b, b[:2]}))
	assert.False(t, substitutable(a[1:], b[1:], &struct{ buffer []byte }{a}))
	assert.True(t, substitutable(a[1:], a[1:], a, b))
}

func TestOnlyWhatIsReusedDiffersByIdentity(t *testing.T) {
	with := func(p *int) func() [2]*int { return func() [2]*int { return [2]*int{p, new(int)} } }
	a, b := new(int), new(int)
	assert.False(t, same.Differ(with(a), with(a)))
	assert.True(t, same.Differ(with(a), with(b)))
	assert.False(t, same.Differ(math.NaN, math.NaN))
}

func TestAValueIsSelfContainedUnlessItRefersToMemory(t *testing.T) {
	contained := same.SelfContained[any]()
	for _, v := range []any{nil, 1, "text", ring{}, [1]any{math.NaN()}} {
		assert.True(t, contained(v), "%v", v)
	}
	for _, v := range []any{t, []byte{}, ring{next: new(ring)}, [1]any{t.Name}} {
		assert.False(t, contained(v), "%v", v)
	}
}
