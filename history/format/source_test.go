package format_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/internal/testkit"
)

// samples returns a file in each format.
func samples(t testing.TB) []string {
	return []string{
		stored(t), jepsenEDN, jepsenLog,
		lines("# stack | push 1 1 2 | pop 1 3 4 | pop -1 5 6"),
		lines("# é | # @object atomic-stack | [1] call push(é) | [2] call pop | [2] return é | [1] return"),
	}
}

func zipped(text string) string {
	var b strings.Builder
	w := gzip.NewWriter(&b)
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

func encoded(e encoding.Encoding) func(string) string {
	return func(text string) string {
		text, _ = e.NewEncoder().String(text)
		return text
	}
}

var utf16 = encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))

// content returns all that was read but the stamps, which some formats take
// from the line numbers.
func content(t *testing.T, r io.Reader) string {
	objects, err := format.ReadObjects(r, "")
	require.NoError(t, err)
	return stamps.ReplaceAllString(written(t, objects...), "")
}

var stamps = regexp.MustCompile(`"(call|return)":\d+`)

func TestHoweverAFileIsSavedItReadsTheSame(t *testing.T) {
	replace := func(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }
	for name, save := range map[string]func(string) string{
		"byte-order mark":   func(s string) string { return "\ufeff" + s },
		"UTF-16":            utf16,
		"UTF-16BE":          encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16, no mark":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32LE, no mark": encoded(utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)),
		"UTF-32BE, no mark": encoded(utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)),
		"UTF-32":            encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"CRLF":              replace("\n", "\r\n"),
		"CR":                replace("\n", "\r"),
		"blank lines":       func(s string) string { return "\n \n" + strings.ReplaceAll(s, "\n", "\n\t\n") },
		"trailing spaces":   replace("\n", " \t\n"),
		"tabs":              replace(" 1", "\t1", " :", "\t:", "] ", "]\t", "# ", "#\t"),
		"no final newline":  strings.TrimSpace,
		"letter case":       replace("push 1", "PUSH 1", "push(", "Push(", ":cas", ":CAS", ":get", ":Get", `"Pop"`, `"pop"`),
		"gzip":              zipped,
		"all at once":       func(s string) string { return zipped(utf16(strings.ReplaceAll(s, "\n", "\r\n"))) },
	} {
		for _, clean := range samples(t) {
			require.Equal(t, content(t, strings.NewReader(clean)), content(t, iotest.OneByteReader(strings.NewReader(save(clean)))), name)
		}
	}
}

func TestLinesAreCountedOnceWithCRLF(t *testing.T) {
	_, err := format.ReadObjects(iotest.OneByteReader(strings.NewReader("\r\n# stack\r\n\r\npush\r\n")), "")
	require.ErrorContains(t, err, "line 4:")
}

func TestDamagedEncodingsAreRefused(t *testing.T) {
	for _, clean := range samples(t) {
		z := zipped(clean)
		wide := utf16(clean)
		for want, r := range map[string]io.Reader{
			"gzip stream is cut short": strings.NewReader(z[:len(z)-3]),
			"checksum":                 strings.NewReader(z[:len(z)-8] + "12345678"),
			"UTF-16":                   strings.NewReader(wide[:len(wide)-1]),
			"zero byte":                strings.NewReader(clean + "\x00\x00"),
			errFull.Error():            io.MultiReader(strings.NewReader(clean), iotest.ErrReader(errFull)),
		} {
			_, err := format.ReadObjects(r, "")
			require.ErrorContains(t, err, want)
		}
	}
}

// endless repeats one byte for ever.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte{byte(e)}, len(p))), nil
}

func TestEndlessLinesAreRefused(t *testing.T) {
	testkit.SkipUnderRace(t)
	for _, start := range []string{"# stack\npush ", `{"format":"`, "{:value "} {
		_, err := format.ReadObjects(io.MultiReader(strings.NewReader(start), endless('a')), "")
		require.ErrorContains(t, err, "longer than 16777216 bytes")
	}
}
