package format_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
)

type (
	intSpec    = history.Spec[history.Input[int], history.Output[int]]
	intHistory = history.History[history.Input[int], history.Output[int]]
)

// forbidding returns a user's model that allows nothing.
func forbidding(name string) intSpec {
	return history.Model[int, history.Input[int], history.Output[int]]{
		Name: name, Init: func() int { return 0 },
		Step: func(int, history.Input[int], func(int, history.Output[int])) {},
	}
}

// renamed is a user's type that passes one specification off as another.
type renamed struct {
	intSpec
	name string
}

func (r renamed) String() string { return r.name }

func TestAUsersModelIsNeverTakenForTheBuiltInOneOfItsName(t *testing.T) {
	own := []intSpec{renamed{spec.Queue[int](spec.Capacity(0)), "queue"}}
	for _, name := range []string{"stack", "queue", "set", "ordered set", "multiset", "counter", "register", "kv", "map", "Jepsen counter"} {
		own = append(own, forbidding(name))
	}
	for _, s := range own {
		file := written(t, format.NewObject(s, &intHistory{}))
		for _, asked := range []string{"", s.String()} {
			_, err := format.ReadObjects(strings.NewReader(file), asked)
			require.ErrorContains(t, err, "line 2: the specification \""+s.String()+"\" is not built in, but a model")
		}
		_, err := format.Read(strings.NewReader(file), s)
		require.NoError(t, err)
	}
}

func TestReadKeepsModelsOfOneNameApart(t *testing.T) {
	for _, builtIn := range []intSpec{spec.Set[int](), spec.Queue[int](spec.Capacity(2))} {
		own := forbidding(builtIn.String())
		ours := format.NewObject(builtIn, &intHistory{Name: "ours"})
		theirs := format.NewObject(own, &intHistory{Name: "theirs"})
		only := func(s intSpec, objects ...format.Object) string {
			histories, err := format.Read(strings.NewReader(written(t, objects...)), s)
			require.NoError(t, err)
			require.Len(t, histories, 1)
			return histories[0].Name
		}
		require.Equal(t, "ours", only(builtIn, theirs, ours, theirs))
		require.Equal(t, "theirs", only(own, ours, theirs, ours))
		require.Equal(t, "ours", only(own, ours), "a second opinion on a recording")
		_, err := format.Read(strings.NewReader(written(t, theirs)), builtIn)
		require.ErrorContains(t, err, "not with the built-in specification")
	}
}

func noticeOf(t *testing.T, file, spec string) string {
	t.Helper()
	objects, err := format.ReadObjects(strings.NewReader(file), spec)
	require.NoError(t, err, file)
	return objects[0].Notice()
}

func TestVersion1HasANoticeUntilItsSpecificationIsNamed(t *testing.T) {
	current := written(t, pushPop(1, 1))
	old := strings.NewReplacer(`"version":2`, `"version":1`, `"model":"built-in",`, "").Replace(current)
	require.Empty(t, noticeOf(t, current, ""))
	require.Contains(t, noticeOf(t, old, ""), "version 1")
	require.Empty(t, noticeOf(t, old, "stack"))

	objects, err := format.ReadObjects(strings.NewReader(old), "")
	require.NoError(t, err)
	require.Contains(t, noticeOf(t, written(t, objects...), ""), "version 1", "a copy knows no more")
	_, err = format.Read(strings.NewReader(old), forbidding("stack"))
	require.NoError(t, err)
}
