package edn

import (
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
)

// canonical reads a byte at a time, so that every token straddles the buffer.
func canonical(text string) (string, error) {
	p := Parser{MaxSize: 100, MaxDepth: 5}
	p.Stream(iotest.OneByteReader(strings.NewReader(text)))
	value, err := p.Value(nil)
	return string(value), err
}

func TestEqualValuesShareTheirText(t *testing.T) {
	for want, spellings := range map[string][]string{
		"7":                     {"+7", "7N", "; note\n 7", "#_[1 2] ,7"},
		"0":                     {"-0"},
		"7.0":                   {"7.", "7.00", "0.7e1"},
		"18446744073709551617":  {"18446744073709551617N"},
		"[1 [:a/b nil]]":        {"(1, (:a/b\nnil))"},
		"#{1 2}":                {"#{2 1}"},
		"{:a 1 :b {1 2 3 4}}":   {"{:b {3 4, 1 2}, :a 1}"},
		"\"a\n\\\"\\\\é😀\"":     {`"a\n\"\\\u00e9\ud83d\ude00"`},
		`#inst "2020"`:          {`#inst"2020"`},
		`[\( \a ##NaN #"\d\""]`: {},
		`#object [a.B 0x1 "c"]`: {`#object[a.B 0x1 "c"]`},
	} {
		for _, text := range append(spellings, want) {
			got, err := canonical(text)
			require.NoError(t, err, text)
			require.Equal(t, want, got, text)
		}
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		`[1 2`:                   "cut short",
		`"abc`:                   "cut short",
		`#tag`:                   "cut short",
		`[1}`:                    "unexpected '}'",
		`{:a}`:                   "no value",
		`"\q"`:                   "unknown escape",
		`"\ud83d"`:               "no character",
		strings.Repeat("[", 7):   "nested more than 5",
		strings.Repeat("#_", 7):  "nested more than 5",
		strings.Repeat("#a ", 7): "nested more than 5",
		strings.Repeat("["+strings.Repeat("a", 60)+" #_", 2): "longer than 100",
		strings.Repeat("a", 101):                             "longer than 100",
		`"` + strings.Repeat("a", 101):                       "longer than 100",
		"[" + strings.Repeat("[]", 60):                       "longer than 100",
	} {
		_, err := canonical(text)
		require.ErrorContains(t, err, want, text)
	}
}

func TestUnquoteUndoesTheCanonicalForm(t *testing.T) {
	s, ok := Unquote(`"a\\\"b"`)
	require.True(t, ok)
	require.Equal(t, `a\"b`, s)
	_, ok = Unquote(":a")
	require.False(t, ok)
}
