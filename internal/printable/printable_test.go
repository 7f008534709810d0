package printable

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLineEscapesWhatATerminalWouldObey(t *testing.T) {
	for text, want := range map[string]string{
		`plain "é" 世界 \ �`: `plain "é" 世界 \ �`,
		"\x1b[2J\a":        `\x1b[2J\a`,
		"a\r\nb\t":         `a\r\nb\t`,
		"\u009b\u202e":     `\u009b\u202e`,
		"\xff\xc3":         `\xff\xc3`,
	} {
		require.Equal(t, want, Line(text))
	}
}

func TestBlockKeepsLinesAndTabs(t *testing.T) {
	require.Equal(t, "a\\r\n\tb\\x1b", Block("a\r\n\tb\x1b"))
}

func TestJSONEscapesTheSameAndMeansTheSame(t *testing.T) {
	const text = "é\x7f\u009b\u202e\U000e0041"
	safe := JSON([]byte(`"` + text + `"`))
	require.Equal(t, `"é\u007f\u009b\u202e\udb40\udc41"`, string(safe))
	var back string
	require.NoError(t, json.Unmarshal(safe, &back))
	require.Equal(t, text, back)
}

func TestShortKeepsBothEnds(t *testing.T) {
	require.Equal(t, "é1…8世", Short("é12345678世", 4))
	require.Equal(t, `abc\n`, Short("abc\n", 4))
}
