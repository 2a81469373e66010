package console

import (
	"fmt"

	"sweeperd/sweeper"
)

const (
	chartDays   = 31  // today, and the next 30
	chartHeight = 160 // of the plot, in pixels
	thinnestBar = 3   // so that one blocked case shows beside thousands
)

// chart is the geometry of the deadlines' bars. Horizontal positions are in percent, so that the drawing
// fits any width while its text keeps its size.
type chart struct {
	Total, Blocked int
	Bars           []bar
	Lines          []gridline
}

type bar struct {
	sweeper.DayDeadlines
	X, Middle, Width                                 string
	BlockedY, BlockedHeight, OnTrackY, OnTrackHeight int
	Label                                            string
}

type gridline struct{ Y, Value int }

func newChart(days []sweeper.DayDeadlines) (c chart) {
	most := 0
	for _, d := range days {
		most = max(most, d.OnTrack+d.Blocked)
		c.Total += d.OnTrack + d.Blocked
		c.Blocked += d.Blocked
	}
	step := roundStep(most)
	top := max(1, (most+step-1)/step) * step
	for value := 0; value <= top; value += step {
		c.Lines = append(c.Lines, gridline{chartHeight - value*chartHeight/top, value})
	}
	height := func(n int) int { return max(min(n, 1)*thinnestBar, n*chartHeight/top) }
	across := func(slots float64) string { return fmt.Sprintf("%.2f%%", 100*slots/float64(len(days))) }
	for i, d := range days {
		b := bar{DayDeadlines: d, X: across(float64(i) + .15), Middle: across(float64(i) + .5), Width: across(.7), BlockedHeight: height(d.Blocked), OnTrackHeight: height(d.OnTrack)}
		b.BlockedY = chartHeight - b.BlockedHeight
		b.OnTrackY = b.BlockedY - b.OnTrackHeight
		if i == 0 {
			b.Label = "Today"
		} else if i%7 == 0 {
			b.Label = d.Day.Format("2 Jan")
		}
		c.Bars = append(c.Bars, b)
	}
	return c
}

// roundStep returns the smallest of 1, 2, 5, 10, 20… that reaches the value in at most four steps.
func roundStep(value int) int {
	for power := 1; ; power *= 10 {
		for _, step := range []int{power, 2 * power, 5 * power} {
			if 4*step >= value {
				return step
			}
		}
	}
}
