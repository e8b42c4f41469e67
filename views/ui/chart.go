package ui

import (
	"strconv"
	"strings"

	"duebook/internal/money"
)

// BarChart is up to four series, stacked. The second is drawn as an outline, which suits a forecast.
type BarChart struct {
	Title    string
	Heading  string // of the table's first column, such as "Month"
	Series   []string
	Bars     []Bar
	Currency money.Currency // of the values; empty if they are counts
	NoTable  bool           // the page follows it with a table of its own
}

// Bar is one column of a chart.
type Bar struct {
	Label  string  // "May 2026"
	Tick   string  // under the axis: "May"
	Values []int64 // one for each series; a negative one is only in the table
	URL    string  // the rows behind it
}

const (
	chartHeight = 200
	chartSteps  = 4
)

// step is the round distance between grid lines that fits the tallest bar.
func (c BarChart) step() int64 {
	var tallest int64
	for _, bar := range c.Bars {
		tallest = max(tallest, bar.sum(len(bar.Values)))
	}
	for scale := c.unit(); ; scale *= 10 {
		for _, n := range []int64{1, 2, 3, 4, 5, 6, 8} {
			if n*scale >= (tallest+chartSteps-1)/chartSteps {
				return n * scale
			}
		}
	}
}

// unit is one major unit of the values.
func (c BarChart) unit() int64 {
	unit := int64(1)
	if c.Currency != "" {
		for range c.Currency.Digits() {
			unit *= 10
		}
	}
	return unit
}

// sum is the height of the first n series.
func (b Bar) sum(n int) (total int64) {
	for _, v := range b.Values[:n] {
		total += max(v, 0)
	}
	return total
}

func chartY(value, step int64) int64 {
	return chartHeight - int64(money.Amount(value).Share(chartHeight, step*chartSteps))
}

// x is the place that lies the given hundredths into bar i. It is a percentage
// so that bars stretch with the page while text keeps its size.
func (c BarChart) x(i, hundredths int) string {
	return strconv.FormatFloat(float64(i*100+hundredths)/float64(len(c.Bars)), 'f', 2, 64) + "%"
}

// tickEvery is how many bars share one label, if there is room for so many labels.
func (c BarChart) tickEvery(room int) int { return (len(c.Bars) + room - 1) / room }

func (c BarChart) format(v int64) string {
	if c.Currency == "" {
		return Number(int(v))
	}
	return c.Currency.Format(money.Amount(v))
}

// axisLabel abbreviates a grid line's value: "$1.5k".
func (c BarChart) axisLabel(v int64) string {
	tenths, suffix := v/c.unit()*10, ""
	for _, next := range []string{"k", "M", "B", "T"} {
		if tenths >= 10_000 {
			tenths, suffix = tenths/1000, next
		}
	}
	label := strconv.FormatInt(tenths/10, 10)
	if tenths%10 != 0 {
		label += "." + strconv.FormatInt(tenths%10, 10)
	}
	if c.Currency == "" {
		return label + suffix
	}
	return c.Currency.Symbol() + label + suffix
}

func (c BarChart) tooltip(bar Bar) string {
	lines := []string{bar.Label}
	for i, v := range bar.Values {
		if v != 0 {
			lines = append(lines, c.Series[i]+": "+c.format(v))
		}
	}
	return strings.Join(lines, "\n")
}

func (c BarChart) cols() []Col {
	cols := []Col{{Label: c.Heading}}
	if c.Heading == "" {
		cols[0].Label = "Period"
	}
	for _, name := range c.Series {
		cols = append(cols, Col{Label: name, Num: true})
	}
	return cols
}

func seriesClass(i int) string { return "series-" + strconv.Itoa(i) }
