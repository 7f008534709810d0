package format_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/internal/testkit"
)

// A step stores a value, or reports one. Steps run one after another.
type step struct {
	stores bool
	value  int
}

// faultySteps returns a violation, for a stack and for a register alike, that
// rests on a single step, so that it passes if a reader loses the right thing.
// Some of them also pass once they stand below another.
func faultySteps(r *rand.Rand) []step {
	var steps []step
	for range r.IntN(2) {
		steps = append(steps, step{true, 3}, step{false, 3})
	}
	if r.IntN(2) == 0 {
		return append([]step{{false, 1}}, append(steps, step{true, 1})...)
	}
	return append(steps, step{true, 1}, step{true, 2}, step{false, 1})
}

// A dialect is one way to write steps.
type dialect struct {
	spec, head, foot string
	// These get the value, the thread and two rising numbers.
	store, report string
	// whole matches a line that damage has left well formed, or without a trace
	// of an entry. No reader can know that such a line was ever another.
	whole string
}

var dialects = map[string]dialect{
	"intervals": {
		spec: "stack", head: "# stack\n", store: "push %[1]d %[3]d %[4]d\n", report: "peek %[1]d %[3]d %[4]d\n",
		whole: `^(push|peek) \d+ \d+ \d+$`,
	},
	"intervals with a title and comments": {
		spec: "stack", head: "Monday's run\n# stack\nmethod value start end\n",
		store: "push %[1]d %[3]d %[4]d # in\n", report: "# out\npeek %[1]d %[3]d %[4]d\n",
		whole: `^(push|peek) \d+ \d+ \d+$|^[a-z ]*$`,
	},
	"calls": {
		spec: "stack", head: "# @object atomic-stack\n",
		store: "[%[2]d] call push(%[1]d)\n[%[2]d] return\n", report: "[%[2]d] call peek\n[%[2]d] return %[1]d\n",
		whole: `^\[\d\] return( \w+| # \d)? ?$|^[^\[\]]{0,4}$`,
	},
	"log": {
		head:   "INFO jepsen.core - Running test\n",
		store:  "INFO jepsen.util - %[2]d\t:invoke\t:write\t%[1]d\nINFO jepsen.util - %[2]d\t:ok\t:write\t%[1]d\n",
		report: "INFO jepsen.util - %[2]d\t:invoke\t:read\tnil\nINFO jepsen.util - %[2]d\t:ok\t:read\t%[1]d\n",
		whole:  `^[^:-]*$`,
	},
	"log without a known logger": {
		head:   "jepsen.core: Running test\n",
		store:  "%[3]d ms %[2]d :invoke :write %[1]d\n9 :invoke :read nil\n9 :fail :read timed out\n%[4]d ms %[2]d :ok :write %[1]d\n",
		report: "%[3]d ms %[2]d :invoke :read nil\n:nemesis :info :start nil\n%[4]d ms %[2]d :ok :read %[1]d\n",
		whole:  `^[^:]*:?$`,
	},
	"bare EDN": {
		store:  "{:index %[3]d :process %[2]d :type :invoke :f :write :value %[1]d} ; in\n{:index %[4]d :process %[2]d :type :ok :f :write :value %[1]d}\n",
		report: "{:index %[3]d :process %[2]d :type :invoke :f :read}\n{:index %[4]d :process %[2]d :type :ok :f :read :value %[1]d}\n",
		whole:  `^[^:{}]*$`,
	},
	"EDN in a vector": {
		head: "A title\n[\n", foot: "]\n",
		store:  "{:process %[2]d :type :invoke :f :write :value %[1]d}\n{:process %[2]d :type :ok :f :write :value %[1]d}\n",
		report: "{:process %[2]d :type :invoke :f :read}\n{:process %[2]d :type :ok :f :read :value %[1]d}\n",
		whole:  `^$`,
	},
	"linpoint": {
		head:   `{"format":"linpoint","version":1}` + "\n" + `{"object":{"spec":"stack","values":"int","operations":COUNT}}` + "\n",
		store:  `{"operation":{"input":{"method":"Push","value":%[1]d},"call":%[3]d,"return":%[4]d}}` + "\n",
		report: `{"operation":{"input":{"method":"Peek"},"output":{"value":%[1]d,"ok":true},"call":%[3]d,"return":%[4]d}}` + "\n",
		foot:   `{"end":{"objects":1}}` + "\n", spec: "stack", whole: `^$`,
	},
}

func (d dialect) write(steps []step) string {
	text := strings.Replace(d.head, "COUNT", fmt.Sprint(len(steps)), 1)
	for i, s := range steps {
		line := d.report
		if s.stores {
			line = d.store
		}
		text += fmt.Sprintf(line, s.value, i, 2*i, 2*i+1)
	}
	return text + d.foot
}

// damage returns file with one fault, or "" if the fault cannot be seen.
func (d dialect) damage(r *rand.Rand, file string, whole *regexp.Regexp) string {
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	all := slices.Collect(strings.Lines(file))
	at := r.IntN(len(all))
	above := strings.Join(all[:at], "")
	line := strings.TrimSuffix(all[at], "\n")
	below := strings.Join(all[at+1:], "")
	cut := 1 + r.IntN(len(line))
	switch r.IntN(6) {
	case 0: // two files are joined
		return strings.TrimSuffix(file, "\n") + pick("\n", "\n", "", " ") + d.write(faultySteps(r))
	case 1: // a line feed is lost
		return above + line + pick("", " ", "\t") + below
	case 2: // the file ends inside a line
		if strings.HasSuffix(line[:cut], "}") || strings.Contains(line[:cut], "} ") || whole.MatchString(line[:cut]) && above == "" {
			return "" // between two entries of EDN
		}
		return above + line[:cut]
	case 3: // a line loses its end
		line = line[:cut]
	case 4: // a line is broken in two
		return above + line[:cut] + "\n" + line[cut:] + "\n" + below
	default: // a token is added
		fields := strings.Fields(line)
		line = strings.Join(slices.Insert(fields, r.IntN(len(fields)+1), pick("x", "1", "2", "nil", ":ok", `"s"`, "empty", "#", ";")), " ")
	}
	if whole.MatchString(line) {
		return ""
	}
	return above + line + "\n" + below
}

func passesInSilence(t *testing.T, file, spec string) bool {
	objects, err := format.ReadObjects(strings.NewReader(file), spec)
	return err == nil && objects[0].Notice() == "" && objects[0].Check(t.Context()).Verdict == pass
}

func TestDamageNeverTurnsAViolationIntoASilentPass(t *testing.T) {
	for name, d := range dialects {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(13, 1))
			whole := regexp.MustCompile(d.whole)
			require.True(t, passesInSilence(t, d.write([]step{{true, 1}, {false, 1}}), d.spec), "the control")
			for range testkit.Cases(600) {
				file := d.write(faultySteps(r))
				if damaged := d.damage(r, file, whole); passesInSilence(t, damaged, d.spec) {
					t.Fatalf("this passes:\n%s\nIt was:\n%s", damaged, file)
				}
			}
		})
	}
}

func TestWhatIsNotUnderstoodIsRefused(t *testing.T) {
	const invoke, ok = "{:process 0 :type :invoke :f :read}", "{:process 0 :type :ok :f :read}"
	for _, c := range []struct{ spec, file, want string }{
		{"", "# queue | enq 4 1 2 | # queue | deq 4 3 4", "line 3: a second header, after that on line 1"},
		{"", "# queue | enq 4 1 2 # queue | deq 4 3 4", "line 2: a second header"},
		{"queue", "# queue deq 4 1 2 | enq 4 3 4", "line 1: an entry follows the header"},
		{"", "# queue | deq None 1 2", `line 2: nothing adds "None"`},
		{"", "# queue | deq 4 1 | enq 4 3 4", "line 2: expected the four fields"},
		{"", "# queue | eq 4 1 2 | enq 4 3 4", `line 2: unknown method "eq"`},
		{"", "# queue | method start end value | enq 1 2 4", "line 2: the columns must be"},
		{"", "# queue | op,value,start_ns,duration_ns | enq,4,1,2", "line 2: the columns must be"},
		{"", "# queue | method value start latency(us) | enq 4 1 2", "line 2: the columns must be"},
		{"", "# queue | deq\u00a04\u00a01\u00a02 | enq 4 3 4", `line 2: unknown method "deq\u00a04`},
		{"", "# queue | deq\u30004\u30001\u30002", `line 2: unknown method "deq\u30004`},
		{"", wrote1 + "1 :invoke :read nil | 1\u00a0:ok\u00a0:read\u00a02", "line 4: the line has part of an entry"},
		{"", "INFO\u00a0jepsen.util\u00a0-\u00a00\u00a0:invoke\u00a0:read\u00a0nil | " + wrote1, "line 1: the line has part of an entry"},
		{"", "# queue | enq 4 1 2 | all done", "line 3: unknown method"},
		{"", "# queue | enq 4 1 2 | deq lost 3 4", `line 3: nothing adds "lost"`},
		{"", wrote1 + "1 :invoke :read nil | 1 :ok :read NULL", "line 3: nothing writes NULL"},
		{"", `{:process 0 :type :invoke :f :write :value "a" "b" "c"}`, `line 1: "b" stands where`},
		{"stack", "[1] call push(4) push(5)", "text after its parenthesis"},
		{"stack", "[1] call pop | [1] return null", `line 2: nothing adds "null"`},
		{"stack", "[1] call push(4) | [1] return | [1] call pop | [1] return 4 (late)", `line 4: nothing adds "4 (late)"`},
		{"stack", "[1] call push(4) [2] call push(5)", "line 1: a second entry"},
		{"stack", "1] call push(4) | [2] call pop", `line 1: expected "[id] call`},
		{"queue", "0 :invoke :dequeue nil | 0 :ok :dequeue :empty", `nothing adds ":empty"`},
		{"", "0 :invoke :write two words", `line 1: "words" follows the entry`},
		{"", wrote1 + "0 :invoke :read nil | 0 :info :read lost 1 :invoke :read nil", "line 4: a second entry"},
		{"", wrote1 + "p1 :invoke :read nil", "line 3: the line has part of an entry"},
		{"", wrote1 + "\ufeff1 :invoke :read nil", "line 3: the line has part of an entry"},
		{"", "w0 :invoke :write 2 | " + wrote1, "line 1: the line has part of an entry"},
		{"", "jepsen.util - " + invoke + " " + ok, "follows the entry"},
		{"", wrote1 + invoke, "line 3: this is a Jepsen log, but"},
		{"", wrote1 + "INFO jepsen.core - Running test: | " + wrote1, "line 4: line 3 begins a second test"},
		{"", "process type f value | " + wrote1 + "process type f value | " + wrote1, "line 5: line 4 begins a second test"},
		{"", "{:index 4 :process :nemesis} | {:index 5 :process :nemesis} | {:index 0 :process :nemesis}", "line 3: the :index falls back"},
		{"", "[" + invoke + "] | [" + ok + "]", "line 2: there is more after line 1 has closed"},
		{"", invoke + " | [" + ok + "]", "line 2: '[' opens a second history"},
		{"", "{:process 0 :type :invoke :f :write :value three short words}", "line 1: short stands where the entry should have a key"},
		{"", invoke + " | #jepsen.hist", "line 2: cut short"},
		{"", invoke[1:] + " | " + invoke, "line 1: expected a map"},
	} {
		_, err := format.ReadObjects(strings.NewReader(lines(c.file)), c.spec)
		require.ErrorContains(t, err, c.want, c.file)
	}
}

func TestWhatMayBeDamageHasANotice(t *testing.T) {
	for file, want := range map[string]string{
		"{:process 0 :type :invoke :f :get :key 1}\n{:process 0 :type :ok :f :get :vlaue 1}": "line 2: neither this entry nor its call has a :value",
		strings.Repeat("prose\n", 6) + "# set\ninsert 1 1 2\n":                               "line 1: 6 lines above the first entry",
		"# set\n| remove | 1 | 1 | 2 |\ninsert 1 3 4\n":                                      "line 2: what may be an entry was taken for a title",
		"# set\n1 2 remove a\ninsert 1 3 4\n":                                                "line 2: what may be an entry was taken for a title",
		"# queue\ndeq five one two\nenq 1 3 4\n":                                             "line 2: what may be an entry was taken for a title",
		"# queue\n# method start end value\nenq 1 3 4\n":                                     "line 2: a comment names other columns",
		"0 :invoke :write 1\n0,:ok,:write,1\n":                                               "line 2: what may be an entry",
		"0 :invoke :write 1\n0 ok write 1\n":                                                 "line 2: what may be an entry",
		"0 :invoke :write 1\n0#011:ok#011:write#0111\n":                                      "line 2: what may be an entry",
		"# set\ninsert 1 1 2":                                                                "line 2: the file does not end with a line feed",
		"# set\n# so far so good remove 1 1 2\ninsert 1 3 4\n":                               "line 2: a comment holds",
		"insert 1 1 2\n# set\nremove 1 3 4\n":                                                "line 2: the header has operations above and below",
		"{:process 0 :type :invoke :f :write :value 1}\n;{:type :ok :process 0}":             "line 2: a comment holds",
	} {
		require.Contains(t, noticeOf(t, file, ""), want)
	}
	for _, file := range samples(t) {
		require.Empty(t, noticeOf(t, file, ""))
	}
}
