package format

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
)

// repeated returns head, and then n entries in which N counts up.
func repeated(head, entry string, n int) io.Reader {
	var b strings.Builder
	b.WriteString(head)
	for i := range n {
		b.WriteString(strings.ReplaceAll(entry, "N", fmt.Sprint(i)) + "\n")
	}
	return strings.NewReader(b.String())
}

const header = `{"format":"linpoint","version":1}` + "\n"

func TestEveryWayToGrowIsBounded(t *testing.T) {
	long := strings.Repeat("x", 300)
	objectOf := func(values string) string {
		return header + `{"object":{"spec":"stack","values":"` + values + `","operations":900}}` + "\n"
	}
	pushOf := func(value string) string {
		return `{"pending":{"input":{"method":"Push","value":` + value + `},"call":1}}`
	}
	for _, c := range []struct {
		head, entry string
		n           int
		want        error
	}{
		{"# stack\n", "push 1 1 2", 1000, nil},
		{"# stack\n", "push 1 1 2", 1001, errTooMany},
		{"# stack\n", "[N] call pop\n[N] return", 1000, nil},
		{"# stack\n", "[N] call pop", 900, errTooBig},
		{"# stack\n", "[N] call pop\n[N] return", 1001, errTooMany},
		{"", "N :invoke :read nil\nN :fail :read", 1001, errTooMany},
		{"", "{:process 0 :type :invoke :f :read} {:process 0 :type :ok :f :read}", 1001, errTooMany},
		{header, `{"object":{"spec":"stack","values":"int","operations":100}}` + strings.Repeat("\n"+pushOf("1"), 100), 11, errTooMany},

		{"# stack\n", "push " + long + " 1 2", 900, errTooBig},
		{"# stack\n", "[N" + long + "] call pop", 900, errTooBig},
		{"", "0 :invoke :write " + long + "\n0 :info :write", 900, errTooBig},
		{"", "{:process N" + long + " :type :invoke :f :read} {:process N" + long + " :type :fail :f :read}", 900, errTooBig},
		{"", "{:process 0 :type :invoke :f :write :key N} {:process 0 :type :ok :f :write}", 900, errTooBig},
		{objectOf("string"), pushOf(`"` + long + `"`), 900, errTooBig},
		{objectOf("any"), pushOf(`["` + long + `"]`), 900, errTooBig},
		{header, `{"object":{"spec":"stack","values":"int","operations":0}}`, 900, errTooBig},
	} {
		want := untyped("")
		want.limits = quota{operations: 1000, bytes: 50_000}
		_, err := read(repeated(c.head, c.entry, c.n), want)
		require.ErrorIs(t, err, c.want, c.entry)
	}
}

func TestCountsPastTheLimitAreRefusedBeforeTheyAreRead(t *testing.T) {
	for counts, want := range map[string]string{
		`"operations":16000001`:                   "line 2: the file has more than 16 million operations",
		`"operations":1,"events":2000000000`:      "line 2: the file's values, keys, open calls and events take more than 1 GiB",
		`"operations":1,"transfers":2000000000`:   "line 2: the file's values",
		`"operations":10000000,"events":40000000`: "cut short",
	} {
		file := header + `{"object":{"spec":"stack","values":"int",` + counts + "}}\n"
		_, err := ReadObjects(strings.NewReader(file), "")
		require.ErrorContains(t, err, want)
		_, err = Read(strings.NewReader(file), spec.Stack[int]())
		require.ErrorContains(t, err, want)
	}
}

func TestAShortRecordCannotAskForManyLargeItems(t *testing.T) {
	type page struct{ Words [512]uint64 }
	reader := readerOf(history.Model[int, []page, int]{}, nil)
	file := header + `{"object":{"spec":"pages","values":"any","operations":1}}{"pending":{"call":1,"input":[{}` + strings.Repeat(",{}", 99) + "]}}"
	_, err := read(strings.NewReader(file), request{limits: quota{operations: 1, bytes: 50_000}, object: reader})
	require.ErrorIs(t, err, errTooBig)
}
