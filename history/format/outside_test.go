package format_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
)

const (
	pass = history.Linearizable
	fail = history.Violation
)

// verdict returns the first verdict of a file's objects that is not a pass.
func verdict(t *testing.T, file, spec string) history.Verdict {
	t.Helper()
	objects, err := format.ReadObjects(strings.NewReader(file), spec)
	require.NoError(t, err, file)
	for _, o := range objects {
		if v := o.Check(t.Context()).Verdict; v != pass {
			return v
		}
	}
	return pass
}

// lines lets a file be written on one line.
func lines(text string) string { return strings.ReplaceAll(text, " | ", "\n") + "\n" }

const wrote1 = "0 :invoke :write 1 | 0 :ok :write 1 | "

var verdicts = []struct {
	name, spec, file string
	want             history.Verdict
}{
	{"intervals in any order", "", "# queue | deq 1 5 6 | enq 2 3 4 | enq 1 1 2", pass},
	{"the header decides", "", "# stack | pop 1 5 6 | push 2 3 4 | push 1 1 2", fail},
	{"a header at the end", "", "push 1 1 2 | pop -1 3 4 # lost | # stack", fail},
	{"no header", "queue", "enq 1 1 2 | peek 1 3 4", pass},
	{"equal stamps overlap", "", "# set | insert 7 0 10 | contains_false 7 10 12", pass},
	{"one tick later", "", "# set | insert 7 0 10 | contains_false 7 11 12", fail},
	{"-1 is a key of a set", "", "# set | insert -1 1 2 | contains_true -1 3 4 | contains_false 0 5 6", pass},
	{"a second insert fails in a set", "set", "insert 1 1 2 | insert 1 3 4", fail},
	{"but not in a multiset", "multiset", "insert 1 1 2 | insert 1 3 4 | remove 1 5 6 | contains_true 1 7 8", pass},
	{"numbers however spelled", "", "# stack | push +07 -2 -1 | pop 7 3 4", pass},
	{"big numbers stay apart", "", "# stack | push 18446744073709551617 1 2 | pop 18446744073709551616 3 4", fail},

	{"any verb suits", "", "# @object atomic-queue | [1] call push(a) | [1] return | [1] call add(b) | [1] return | [1] call pop() | [1] return a", pass},
	{"no value is empty", "", "# @object atomic-stack | [1] call push(0) | [1] return | [2] call pop | [2] return", fail},
	{"a pending call", "stack", "[a] call push(7) | [b] call pop | [b] return 7", pass},
	{"values are words", "stack", "[1] call push(07) | [1] return | [1] call pop | [1] return 7", fail},
	{"an object of another name", "stack", "# @object my-stack | [1] call pop | [1] return empty", pass},

	{"nil is unset", "register", wrote1 + "1 :invoke :read nil | 1 :ok :read nil", fail},
	{"a failure is dropped", "", "0 :invoke :write 1 | 0 :fail :write 1 | 1 :invoke :read nil | 1 :ok :read 1", fail},
	{"a timeout may land late", "", wrote1 + "0 :invoke :cas [1 2] | 0 :info :cas :timed-out | 1 :invoke :read nil | 1 :ok :read 1 | 1 :invoke :read nil | 1 :ok :read 2", pass},
	{"a coloured line", "", wrote1 + "\x1b[32m1 :invoke :read nil\x1b[0m | \x1b[32m1 :ok :read nil\x1b[0m", fail},
	{"strings are not numbers", "", wrote1 + `1 :invoke :read nil | 1 :ok :read "1"`, fail},
	{"a CAS from nil", "", "0 :invoke :cas [nil 1] | 0 :ok :cas [nil 1] | 0 :invoke :write nil | 0 :ok :write nil | 0 :invoke :read nil | 0 :ok :read nil", pass},
	{"a CAS from nil too late", "", wrote1 + "0 :invoke :cas [nil 2] | 0 :ok :cas [nil 2]", fail},
	{"independent keys", "", "0 :invoke :write [1 5] | 0 :ok :write [1 5] | 0 :invoke :read [2 nil] | 0 :ok :read [2 nil] | 0 :invoke :cas [1 [5 6]] | 0 :ok :cas [1 [5 6]]", pass},
	{"a stale key", "", "0 :invoke :write [1 5] | 0 :ok :write [1 5] | 0 :invoke :read [1 nil] | 0 :ok :read [1 nil]", fail},
	{"pairs as values", "", "0 :invoke :write [1 5] | 0 :ok :write [1 5] | 0 :invoke :write [2 5] | 0 :ok :write [2 5] | 0 :invoke :read nil | 0 :ok :read [1 5]", fail},
	{"a Jepsen queue", "queue", "0 :invoke :enqueue 1 | 0 :ok :enqueue 1 | 0 :invoke :dequeue nil | 0 :ok :dequeue 1", pass},
	{"a Jepsen stack", "stack", "0 :invoke :push :a | 0 :ok :push :a | 0 :invoke :pop nil | 0 :ok :pop nil", fail},
	{"a Jepsen counter", "counter", "0 :invoke :add 3 | 1 :invoke :add 2 | 0 :ok :add 3 | 0 :invoke :read nil | 0 :ok :read 5", pass},
	{"a lost addition", "counter", "0 :invoke :add 3 | 0 :ok :add 3 | 0 :invoke :read nil | 0 :ok :read 0", fail},
	{"a missing key reads as empty", "kv", `{:process 0 :type :invoke :f :get :key "a"} {:process 0 :type :ok :f :get :key "a" :value nil}`, pass},
	{"no operations", "", "# stack", history.Inconclusive},
	{"no entries", "register", "[]", history.Inconclusive},
	{"only failures", "", "0 :invoke :write 1 | 0 :fail :write 1", pass},
}

func TestOutsideFormatsGetTheirVerdicts(t *testing.T) {
	for _, c := range verdicts {
		require.Equal(t, c.want, verdict(t, lines(c.file), c.spec), c.name)
	}
}

const jepsenEDN = `; as Jepsen's tools print it
[#jepsen.history.Op{:index 0, :time 1, :type :invoke, :process 0, :f :append, :key "k", :value "a\"}"}
 {:process :nemesis, :type :info, :f :start, :value [:isolated {"n1" #{"n2" "n3"}}]}
 #_{:process 9, :type :ok}
 {:value "a\"}",
  :key "k", :f :append, :type :ok, :process 0, :jepsen.db/type :other, :at #inst "2020-01-01"}
 {:process :b :type :invoke :f :put :key "k" :value "z"}
 {:process :b :type :info :f :put :value :timed-out,
  :exception {:via [{:type java.net.SocketTimeoutException, :at [a.B$c invoke "B.java" -2]}], :cause "two
lines", :data #object[a.B 0x1f "b"]}}
 {:process 1 :type :invoke :f :get :key "k" :value nil}
 {:process 1 :type :ok :f :get :key "k" :value "a\"}"}]
`

const jepsenLog = `[main] INFO jepsen.core - Running test with 5 workers
INFO  jepsen.util - 0	:invoke	:write	1
INFO [2017-03-30 12:00:00,123] jepsen worker 0 - jepsen.util 0	:ok	:write	1
2020-01-01 12:00:00,123{GMT}	INFO	[jepsen nemesis] jepsen.util: :nemesis	:info	:start	nil
2020-01-01 12:00:00,123{GMT}	INFO	[jepsen worker 1] jepsen.print: 1	:invoke	:cas	[1 2]
java.net.SocketTimeoutException: Read timed out
	at jepsen.util$timeout.invoke(util.clj:12)
12:00:01 some.logger 1	:info	:cas	[1 2]	indeterminate: "Read timed out
INFO  jepsen.util - {:process 2, :type :invoke, :f :read, :value nil}
12:00:02 2	:ok	:read	2
INFO  jepsen.core - {:valid? true, :last-op {:process 2, :type :ok, :f :read, :value 2}, :counts [1
 2
 3]}
`

func TestAJepsenCounterKeepsItsOwnSpecification(t *testing.T) {
	const file = "0 :invoke :add 3\n0 :ok :add 3\n0 :invoke :read nil\n0 :ok :read 3\n"
	_, err := format.Read(strings.NewReader(file), spec.Counter())
	require.ErrorContains(t, err, "ReadObjects", "spec.Counter would reject an Add that returns nothing")
	objects, err := format.ReadObjects(strings.NewReader(file), "counter")
	require.NoError(t, err)
	require.Equal(t, pass, verdict(t, written(t, objects...), "counter"))
}

func TestJepsensOwnOutputIsRead(t *testing.T) {
	for file, want := range map[string][]int{jepsenEDN: {2, 7, 11}, jepsenLog: {2, 5, 9}} {
		objects, err := format.ReadObjects(strings.NewReader(file), "")
		require.NoError(t, err)
		result := objects[0].Check(t.Context())
		require.Equal(t, pass, result.Verdict)
		require.Equal(t, len(want), result.Operations)
		for i, line := range want {
			require.Equal(t, line, objects[0].Line(i))
		}
	}
}

var refusals = []struct{ spec, file, want string }{
	{"", "", "no operations"},
	{"stack", "# only a comment", "no operations"},
	{"", "hello | world", "line 1: no operations: this is not a history"},
	{"", "push 1 1 2", "does not say which specification"},
	{"", "# @object lock | [1] call pop", `line 1: the file does not say which specification it follows: the object "lock"`},
	{"queue", "# stack | push 1 1 2", `line 1: the file says that the specification is "stack", not "queue"`},
	{"register", "push 1 1 2", "not a register"},
	{"", "# stack | # queue", `line 2: this says "queue", but line 1 says "stack"`},
	{"", "# queue | enq 7 9 2", "line 2: the operation returns at 2, before its call at 9"},
	{"", "# queue |  | shuffle 7 3 4", `line 3: unknown method "shuffle"`},
	{"", "# queue | pop 7 3 4", `line 2: unknown method "pop" for a queue`},
	{"", "# queue | enq 7 3", "line 2: expected the four fields"},
	{"", "# queue | enq 7 3 4 5", "line 2: expected the four fields"},
	{"", "# queue | enq 7 3 4.5", `line 2: the stamp "4.5"`},
	{"", "# queue | enq 7.0 3 4", `line 2: the value "7.0"`},
	{"", "# queue | enq -1 3 4", "line 2: -1 stands for the empty result"},
	{"stack", "[1] call push(7) | [2] return", "line 2: [2] returns, but has no call"},
	{"stack", "[1] call pop | [1] call pop", "line 2: [1] is called again before its call on line 1"},
	{"stack", "[1] call push(7", "line 1: the call \"push(7\" is cut short"},
	{"stack", "[1] call push", "line 1: push needs a value"},
	{"stack", "[1] call pop(1)", "line 1: pop takes no value"},
	{"stack", "[1] call push(empty)", "line 1: \"empty\" stands for"},
	{"stack", "[1] call push(1) | [1] return false", "line 2: the push on line 1 returns nothing"},
	{"stack", "[1] call pop | [1] ret", "line 2: expected \"[id] call"},
	{"", "0 :ok :read 1", "line 1: process 0 completes with :ok, but has no call"},
	{"", "0 :invoke :read nil | 0 :invoke :read nil", "line 2: process 0 invokes again"},
	{"", "0 :invoke :read nil | 0 :ok :write 1", "line 2: process 0 completes :write, but on line 1 it invoked :read"},
	{"", "0 :invoke :write 1 | 0 :ok :write 2", "line 1: :write is invoked with 1, but completes with 2"},
	{"", "0 :invoke :cas 1", "line 1: :cas needs [old new]"},
	{"", wrote1 + "INFO jepsen.util - 0 :invoke :read", "line 3: the line is cut short"},
	{"", wrote1 + "INFO jepsen.util - 0 :inv", "line 3: the line is cut short"},
	{"", wrote1 + "INFO jepsen.util - 0", "line 3: the line is cut short"},
	{"", wrote1 + "INFO jepsen.util -", "line 3: the line is cut short"},
	{"", wrote1 + "INFO jepsen.util - 0 :start :read nil", "line 3: the type :start"},
	{"", "0 :invoke :enqueue 1", "does not say which specification"},
	{"kv", wrote1, `line 1: unknown method ":write" for a kv`},
	{"set", wrote1, "not as a set"},
	{"", "0 :invoke :get nil", "line 1: :get needs a :key"},
	{"", `{:process 0 :type :invoke :f :get :key 1} | {:process 1 :type :invoke :f :get :key "1"}`, "line 2: \"1\": the keys of a kv must be all strings"},
	{"", "[{:process 0 :type :invoke :f :read} | {:process 0 :type :ok :f :read}", "line 2: the file is cut short"},
	{"", "{:process 0 :type :invoke :f :read} | {:process 0 | :type", "line 2: cut short"},
	{"", "{:process 0 :f :read}", "line 1: an entry needs"},
	{"", "{:process 0 :process 1}", "line 1: the entry has :process twice"},
	{"", "; a | [{:process 0 :type :invoke :f :read} | 7]", "line 3: expected a map"},
	{"", "{:value " + strings.Repeat("[", 200), "line 1: values are nested more than 100 deep"},
}

func TestMalformedFilesGetALineAndACause(t *testing.T) {
	for _, c := range refusals {
		objects, err := format.ReadObjects(strings.NewReader(lines(c.file)), c.spec)
		require.ErrorContains(t, err, c.want, c.file)
		require.Empty(t, objects)
	}
	_, err := format.ReadObjects(strings.NewReader("INFO jepsen.util - 0 :invoke :write 1\nINFO jep"), "")
	require.ErrorContains(t, err, "line 2: the line is cut short")
}
