package main

import (
	"cmp"
	"fmt"
	"image/color"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A panel plots the library's structures with solid lines, and the others dashed.
type panel struct {
	title, workload string
	ours, others    []string
}

var panels = [][]panel{
	{
		{"Stack: push and pop", stackPairs, []string{"treiber", "hsystack"}, []string{"mutex-slice"}},
		{"Queue: enqueue and dequeue", queuePairs, []string{"msqueue"}, []string{"channel", "lscq", "xsync"}},
	},
	{
		{"Set: 100,000 keys, 90% lookups", largeSet, []string{"lazyset-skip"}, []string{"skipset", "rwmutex-map", "sync-map"}},
		{"Heap: push and pop", heapPairs, []string{"flatcombine"}, []string{"mutex"}},
	},
}

// Okabe and Ito's palette, which colour-blind readers can tell apart.
var (
	ourColours   = []color.RGBA{{0, 114, 178, 255}, {86, 180, 233, 255}}
	otherColours = []color.RGBA{{213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}}
)

func (r results) draw(path string) error {
	plots := make([][]*plot.Plot, len(panels))
	for row := range panels {
		for _, p := range panels[row] {
			chart, err := r.plot(p)
			if err != nil {
				return fmt.Errorf("chart %q: %w", p.title, err)
			}
			plots[row] = append(plots[row], chart)
		}
	}
	image := vgimg.New(10*vg.Inch, 7*vg.Inch)
	const gap = vg.Inch / 4
	tiles := draw.Tiles{Rows: 2, Cols: 2, PadX: gap, PadY: gap, PadTop: gap / 2, PadBottom: gap / 2, PadLeft: gap / 2, PadRight: gap}
	for row, canvases := range plot.Align(plots, tiles, draw.New(image)) {
		for column, canvas := range canvases {
			plots[row][column].Draw(canvas)
		}
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: image}.WriteTo(f)
	return cmp.Or(err, f.Close())
}

func (r results) plot(p panel) (*plot.Plot, error) {
	chart := plot.New()
	chart.Title.Text, chart.X.Label.Text, chart.Y.Label.Text = p.title, "goroutines", "millions a second (higher is better)"
	chart.NominalX("1", "8", "64", "1000")
	for i, impl := range append(p.ours, p.others...) {
		var points plotter.XYs
		for x, goroutines := range []int{1, 8, 64, 1000} {
			points = append(points, plotter.XY{X: float64(x), Y: 1e3 / r.median(at(p.workload, goroutines, impl), "ns/op")})
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		if i < len(p.ours) {
			line.Color, line.Width = ourColours[i], 2.5
		} else {
			line.Color, line.Width, line.Dashes = otherColours[i-len(p.ours)], 1.5, plotutil.Dashes(1)
		}
		marks.Color, marks.Shape = line.Color, plotutil.Shape(i)
		chart.Add(line, marks)
		chart.Legend.Add(impl, line, marks)
	}
	chart.Y.Min, chart.Y.Max, chart.Legend.Top = 0, chart.Y.Max*1.4, true // room for the legend
	return chart, nil
}
