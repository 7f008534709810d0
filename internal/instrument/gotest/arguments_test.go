package gotest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestFindsPackagesAndFlagsAsTheGoCommandDoes(t *testing.T) {
	for _, c := range []struct{ args, packages, selecting, rest string }{
		{"", "", "", ""},
		{"-run X -v ./a ./b -count=1", "./a ./b", "", "-run X -v ./a ./b -count=1"},
		{"--tags x ./a -race", "./a", "--tags x -race", "--tags x ./a -race"},
		{"-C dir -mod=mod -overlay o.json ./a", "./a", "", "./a"},
		{"-test.run X ./a", "./a", "", "-test.run X ./a"},
		{"./a -custom value -tags x", "./a", "-tags x", "./a -custom value -tags x"},
		{"-custom ./a", "", "", "-custom ./a"},
		{"./a -v word -tags x", "./a", "", "./a -v word -tags x"},
		{"./a -args -mod x ./b", "./a", "", "./a -args -mod x ./b"},
		{"./a -overlay", "./a", "", "./a -overlay"},
	} {
		a := parseArguments(strings.Fields(c.args))
		assert.Equal(t, c.packages, strings.Join(a.packages, " "), c.args)
		assert.Equal(t, c.selecting, strings.Join(a.selecting, " "), c.args)
		assert.Equal(t, c.rest, strings.Join(a.rest, " "), c.args)
	}
}

func TestArgumentsWinOverGOFLAGS(t *testing.T) {
	a := parseArguments([]string{"-mod", "vendor"})
	assert.False(t, a.covers())
	a.inherit("-mod=mod '-toolexec=a b' -coverpkg=")
	assert.Equal(t, "a b", a.values["toolexec"])
	assert.Equal(t, "vendor", a.values["mod"])
	assert.True(t, a.covers())
}
