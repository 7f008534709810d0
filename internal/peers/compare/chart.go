package main

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A column plots the library's structures with solid lines, and the baselines dashed.
type column struct {
	title, workload string
	goroutines      int
	ours, others    []string
}

var columns = []column{
	{"Queue, 1 to 1 waiting", queueWaiting, 2, []string{"segmented", "bounded"}, []string{"channel"}},
	{"Queue, 4 to 4 waiting", queueWaiting, 8, []string{"segmented", "bounded"}, []string{"channel"}},
	{"Stack, pairs by 2", stackPairs, 2, []string{"treiber", "hsystack"}, []string{"mutex-slice"}},
	{"Heap, pairs by 8", heapPairs, 8, []string{"flatcombine"}, []string{"mutex"}},
}

// Each row plots a metric.
var rows = []struct{ label, unit string }{
	{"time, ns", "ns/op"},
	{"CPU, ns", "cpu-ns/op"},
	{"p99 of a call, ns", "p99-ns"},
}

// Okabe and Ito's palette, which colour-blind readers can tell apart.
var (
	ourColours   = []color.RGBA{{0, 114, 178, 255}, {86, 180, 233, 255}}
	otherColours = []color.RGBA{{213, 94, 0, 255}}
)

func (r results) draw(path string) error {
	plots := make([][]*plot.Plot, len(rows))
	for i, row := range rows {
		for _, c := range columns {
			chart, err := r.plot(c, row.unit, i == 0)
			if err != nil {
				return fmt.Errorf("chart %q: %w", c.title, err)
			}
			plots[i] = append(plots[i], chart)
		}
		plots[i][0].Y.Label.Text = row.label
	}
	for _, chart := range plots[len(rows)-1] {
		chart.X.Label.Text = "cycles of work between calls"
	}
	image := vgimg.New(12*vg.Inch, 8*vg.Inch)
	const gap = vg.Inch / 4
	tiles := draw.Tiles{Rows: len(rows), Cols: len(columns), PadX: gap, PadY: gap, PadTop: gap / 2, PadBottom: gap / 2, PadLeft: gap / 2, PadRight: gap}
	for row, canvases := range plot.Align(plots, tiles, draw.New(image)) {
		for i, canvas := range canvases {
			plots[row][i].Draw(canvas)
		}
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: image}.WriteTo(f)
	return cmp.Or(err, f.Close())
}

// plot draws one metric of a column. The top one carries its title and legend.
func (r results) plot(c column, unit string, top bool) (*plot.Plot, error) {
	chart := plot.New()
	chart.NominalX("0", "200", "2,000")
	chart.Y.Scale = plot.LogScale{}
	chart.Y.Tick.Marker = plot.LogTicks{Prec: -1}
	for i, impl := range append(c.ours, c.others...) {
		var points plotter.XYs
		for x, work := range []int{tight, busy, slack} {
			points = append(points, plotter.XY{X: float64(x), Y: r.median(at(c.workload, work, c.goroutines, impl), unit)})
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		if i < len(c.ours) {
			line.Color = ourColours[i]
			line.Width = 2.5
		} else {
			line.Color = otherColours[i-len(c.ours)]
			line.Width = 1.5
			line.Dashes = plotutil.Dashes(1)
		}
		marks.Color = line.Color
		marks.Shape = plotutil.Shape(i)
		chart.Add(line, marks)
		if top {
			chart.Title.Text = c.title
			chart.Legend.Add(impl, line, marks)
		}
	}
	chart.Legend.Top, chart.Legend.Left = true, true
	chart.Y.Min = math.Pow(10, math.Floor(math.Log10(chart.Y.Min)))
	chart.Y.Max = math.Pow(10, math.Ceil(math.Log10(chart.Y.Max)))
	return chart, nil
}
