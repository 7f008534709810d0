package catalog

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// With an argument that is always 0, a search would miss most faults.
func TestEveryMethodThatTakesAnArgumentIsGivenOne(t *testing.T) {
	for _, e := range All() {
		container, _ := e.(entry[input, output])
		for _, m := range container.subject.Methods {
			if in := m.Input(1, 1); in.String() != m.Name+"()" {
				require.NotZero(t, in.Value, "%s of %s", m.Name, e.Info().Name)
			}
		}
	}
}
