package format_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/treiber"
)

func TestTransfersCheckToTheSameResultFromAFile(t *testing.T) {
	for want, after := range map[history.Verdict]func(s *treiber.Stack[*int], p *int){
		history.Linearizable: func(s *treiber.Stack[*int], p *int) { s.Clear(); s.Push(p) },
		history.Violation:    func(_ *treiber.Stack[*int], p *int) { *p = 1 },
	} {
		var s treiber.Stack[*int]
		log := history.TrackOwnership(s.Record(history.NewRecorder(64)), func(p *int) history.Footprint {
			return history.Pointer(p).Fingerprinted()
		})
		log.Owns(history.ID(3))
		p := new(int)
		s.Push(p)
		after(&s, p)
		s.Pop()
		h := log.History()
		stack := spec.Stack[history.Footprint]()
		var file bytes.Buffer
		other := format.NewObject(spec.Queue[history.Footprint](), h)
		require.NoError(t, format.Write(&file, format.NewObject(stack, h)))

		typed, err := format.Read(bytes.NewReader(file.Bytes()), stack)
		require.NoError(t, err)
		require.Equal(t, h.Transfers, typed[0].Transfers)
		objects, err := format.ReadObjects(bytes.NewReader(file.Bytes()), "")
		require.NoError(t, err)
		original := history.Check(t.Context(), stack, h)
		read := objects[0].Check(t.Context())
		require.Equal(t, want, original.Verdict)
		require.Equal(t, want, read.Verdict)
		require.Equal(t, original.Counterexample, read.Counterexample)

		_, err = format.ReadObjects(strings.NewReader(strings.Replace(file.String(), `"in","op":0`, `"in","op":9`, 1)), "")
		require.ErrorContains(t, err, "the transfer belongs to an operation that is not among")

		file.Reset()
		require.NoError(t, format.Write(&file, other, format.NewObject(stack, h)))
		typed, err = format.Read(&file, stack)
		require.NoError(t, err, "the transfers of another object are skipped")
		require.Len(t, typed, 1)
	}
}
