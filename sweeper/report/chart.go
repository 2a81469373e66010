package report

import "sweeperd/sweeper"

// The plot of the chart, in the units of its viewBox in period.html.
const (
	plotLeft   = 52.0
	plotWidth  = 660.0
	plotBottom = 180.0
	plotHeight = 168.0
)

// chart is the geometry of a month's completions: one stacked bar for each day.
type chart struct {
	Bars  []bar
	Lines []gridLine
}

type bar struct {
	sweeper.DayFigures
	X, Middle, Width                         float64
	OnTimeY, OnTimeHeight, LateY, LateHeight float64
}

type gridLine struct {
	Value int
	Y     float64
}

func newChart(days []sweeper.DayFigures) (c chart) {
	most := 1
	for _, day := range days {
		most = max(most, day.OnTime+day.Late)
	}
	step := gridStep(most)
	top := (most + step - 1) / step * step
	unit := plotHeight / float64(top)
	slot := plotWidth / float64(len(days))
	for value := 0; value <= top; value += step {
		c.Lines = append(c.Lines, gridLine{value, plotBottom - float64(value)*unit})
	}
	// A bar that is not empty is at least two units high, so that one late case shows beside thousands.
	height := func(n int) float64 { return max(float64(n)*unit, 2*float64(min(n, 1))) }
	for i, day := range days {
		b := bar{DayFigures: day, Middle: plotLeft + (float64(i)+0.5)*slot, Width: slot * 0.7, OnTimeHeight: height(day.OnTime), LateHeight: height(day.Late)}
		b.X = b.Middle - b.Width/2
		b.OnTimeY = plotBottom - b.OnTimeHeight
		b.LateY = b.OnTimeY - b.LateHeight
		c.Bars = append(c.Bars, b)
	}
	return c
}

// gridStep returns the smallest of 1, 2, 5, 10, 20… that reaches most in at most five steps.
func gridStep(most int) int {
	for power := 1; ; power *= 10 {
		for _, step := range []int{power, 2 * power, 5 * power} {
			if 5*step >= most {
				return step
			}
		}
	}
}
