package format_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history/format"
)

func TestATitleChangesNothing(t *testing.T) {
	for _, title := range []string{
		"Nightly run 7", "Résumé of push and pop", "Fri Mar 6 2026", "2026-03-06 09:30:00", "[draft] results\n=======",
		"; exported", "// exported", "method\tvalue\tstart\tend", "process type f value", ":process :type :f :value", "(run 2 of 3)",
	} {
		for _, clean := range samples(t) {
			require.Equal(t, content(t, strings.NewReader(clean)), content(t, strings.NewReader(title+"\n"+clean)), title)
		}
	}
}

func TestFilesAsPeopleTypeThem(t *testing.T) {
	for _, file := range []string{
		"# queue | method value start end | enq 1 1 2 | deq 1 3 4",
		"# queue | Fri Mar 6 2026 | enq 1 1 2 | deq 1 3 4",
		"threads and keys 4 16 | # queue | enq 1 1 2 | deq 1 3 4",
		"# queue | # @object atomic-queue | enq 1 1 2 | deq 1 3 4",
		"# queue,,, | method,value,start,end | enq,1,1,2 | deq, 1, 3, 4",
		"# queue,,, | ,,, | enq,1,1,2 | ,,, | deq,1,3,4 | ,,,",
		`# queue | enq;1;1;2 | "";"";"";"" | deq;1;3;4`,
		"# queue | enq , 1 , 1 , 2 | deq\t;\t1\t;\t3\t;\t4",
		"# queue | enq;\"a\";1;2 | deq;a;3;4",
		`# queue | "enq" "1" "1" "2" | "deq" "1" "3" "4"`,
		"# queue | enq über 1 2 | enq 世界 3 4 | enq \xe9t\xe9 5 6 | deq über 7 8 | deq 世界 9 10",
		"Results {draft} | {:value {:a 1} :process 0 :type :invoke :f :write}",
		"0 :invoke :cas [nil :none] | 0 :ok :cas [nil :none] | 0 :invoke :read nil | 0 :ok :read :none",
		"# @object atomic-queue | [1] call add(f(x)) | [1] return",
		"# queue | enq none 1 2 | deq none 3 4",
		"# @object atomic-queue | id event | [1] call add(two words) | [1] return | [1] call remove | [1] return two words",
		"# @object atomic-queue | [1] call add(a#1) # why | [1] return",
		wrote1 + "1\t:invoke\t:read\tnil | 1\t:ok\t:read\t1\t:slow-node | 2 :invoke :read nil ; why | 2 :ok :read 1 # why",
		wrote1 + ":clock :info :bump 5 | INFO jepsen.core - {:ok 1, :fail 0, :info 0} | {:valid? true, :op {:process 0, :type :ok, :f :write}}",
		"09:30:00:INFO:root: 0 :invoke :write 1 | 09:30:01:INFO:root: 0 :ok :write 1 | The last was: | {:process 0 :type :ok :f :write}",
		"INFO jepsen.core - Running test: | {:concurrency 5 |  :db {:type :etcd}} | " + wrote1,
	} {
		require.Equal(t, pass, verdict(t, lines(file), ""), file)
	}
}

func TestJSONMayBeLaidOutInAnyWay(t *testing.T) {
	indented := func(text string) string {
		var b bytes.Buffer
		require.NoError(t, json.Indent(&b, []byte(text), "", "  "))
		return b.String()
	}
	clean := written(t, pushPop(`}"{[\`, "\n{\""))
	var pretty string
	for line := range strings.Lines(clean) {
		pretty += indented(line)
	}
	array := "[" + strings.ReplaceAll(strings.TrimSpace(clean), "\n", ",") + "]"
	for _, file := range []string{pretty, array, indented(array), "A title\n" + pretty, strings.ReplaceAll(clean, "\n", "")} {
		require.Equal(t, content(t, strings.NewReader(clean)), content(t, iotest.OneByteReader(strings.NewReader(file))))
	}

	objects, err := format.ReadObjects(strings.NewReader(pretty), "")
	require.NoError(t, err)
	require.Equal(t, strings.Count(pretty[:strings.Index(pretty, `"operation":`)], "\n"), objects[0].Line(0), "the line of its brace")
	for file, want := range map[string]string{array[:len(array)-1]: "cut short", array + array: "there is more after the array"} {
		_, err = format.ReadObjects(strings.NewReader(file), "")
		require.ErrorContains(t, err, want)
	}
}

func TestValuesMayBeNestedExactlyAsDeepAsIsStated(t *testing.T) {
	for _, file := range []string{
		strings.Replace(written(t, pushPop[any](7, 8)), ":7", ":VALUE", 1),
		"{:process 0 :type :invoke :f :write :value VALUE}",
		"0 :invoke :write VALUE",
	} {
		read := func(depth int) error {
			value := strings.Repeat("[", depth) + "1" + strings.Repeat("]", depth)
			_, err := format.ReadObjects(strings.NewReader(strings.Replace(file, "VALUE", value, 1)), "")
			return err
		}
		require.NoError(t, read(100))
		require.ErrorContains(t, read(101), "nested more than 100 deep")
	}

	type nest []nest
	deep := nest{}
	for range 99 {
		deep = nest{deep}
	}
	require.Equal(t, pass, verdict(t, written(t, pushPop(deep, deep)), ""))
	require.ErrorContains(t, format.Write(&bytes.Buffer{}, pushPop(nest{deep}, nil)), "nested more than 100 deep")
}
