package format

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/codec/exactjson"
)

func transferCodec() exactjson.Codec[history.Transfer] {
	return exactjson.For[history.Transfer](exactjson.Schema{
		Required: []string{"kind", "op"},
		Names: map[reflect.Type][]string{reflect.TypeFor[history.TransferKind](): {
			history.TransferInitial: "initial", history.TransferIn: "in", history.TransferOut: "out", history.TransferAll: "all",
		}},
	})
}

func checkTransfer(t *history.Transfer, operations int) error {
	if t.Kind != history.TransferInitial && (t.Op < 0 || t.Op >= operations) {
		return fmt.Errorf("the transfer belongs to an operation that is not among the object's %d", operations)
	}
	return nil
}

func writeTransfers(w *writer, transfers []history.Transfer, operations int) error {
	codec := transferCodec()
	for i, t := range transfers {
		// In a literal history a footprint may still hold its pointer.
		f := t.Footprint
		t.Footprint = history.Footprint{Start: f.Start, Size: f.Size, Abstract: f.Abstract, Fingerprint: f.Fingerprint}
		if err := cmp.Or(checkTransfer(&t, operations), writeRecord(w, kindTransfer, codec, &t)); err != nil {
			return fmt.Errorf("transfer %d: %w", i, err)
		}
	}
	return nil
}
