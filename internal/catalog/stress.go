package catalog

import (
	"context"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/internal/catalog/stress"
)

// A Stressed is a finished stress run. Object and Progress are nil if the run
// was checked live and its history let go.
type Stressed struct {
	Spec     string
	Result   history.Result
	Object   format.Object
	Progress *history.ProgressReport
}

func (e entry[I, O]) Stress(ctx context.Context, cfg stress.Config) Stressed {
	h, result := stress.Run(ctx, e.subject, cfg)
	s := Stressed{Spec: e.subject.Spec.String(), Result: result}
	if h != nil {
		s.Object = format.NewObject(e.subject.Spec, h)
		s.Progress = new(history.Progress(h))
	}
	return s
}
