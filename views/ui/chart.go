package ui

import (
	"cmp"
	"slices"
	"strconv"

	"duebook/internal/money"
	"duebook/internal/words"
)

// BarChart is a few series, stacked.
type BarChart struct {
	Title    string
	Heading  string // of the table's first column, such as "Month"
	Series   []Series
	Bars     []Bar
	Currency money.Currency // of the values; empty if they are counts
	NoTable  bool           // the page follows it with a table of its own
}

// Series is one layer of the bars.
type Series struct {
	Name string
	Look SeriesLook
}

// SeriesLook is how a series is drawn. The zero one is solid, in the accent colour.
type SeriesLook string

// The other looks.
const (
	Outlined SeriesLook = "outlined" // for what has yet to happen
	Grey     SeriesLook = "grey"
)

func (s Series) class() string { return "series-" + cmp.Or(string(s.Look), "solid") }

// Bar is one column of a chart.
type Bar struct {
	Label  string   // "May 2026"
	Tick   string   // under the axis: "May"
	Values []int64  // one for each series; a negative one is not drawn
	URLs   []string // of the rows behind each value, if there are any
}

// url is empty for a value of nothing, which has no rows.
func (b Bar) url(series int) string {
	if series >= len(b.URLs) || b.Values[series] == 0 {
		return ""
	}
	return b.URLs[series]
}

// Empty reports whether there is nothing to draw.
func (c BarChart) Empty() bool {
	return !slices.ContainsFunc(c.Bars, func(b Bar) bool { return b.sum(len(b.Values)) > 0 })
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

// barWidth, in hundredths of its place, keeps a few bars from becoming slabs.
func (c BarChart) barWidth() int { return min(64, 8*len(c.Bars)) }

// tickEvery is how many bars share one label, if there is room for so many labels.
func (c BarChart) tickEvery(room int) int { return (len(c.Bars) + room - 1) / room }

// phoneRoom is how many labels fit under a chart on a phone.
func (c BarChart) phoneRoom() int {
	if len(c.Bars) > 13 { // their labels name the year too
		return 4
	}
	return 7
}

func (c BarChart) format(v int64) string {
	if c.Currency == "" {
		return words.Number(int(v))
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
	if c.Currency != "" && c.Currency.Symbol() != string(c.Currency) { // there is no room for a code
		return c.Currency.Symbol() + label + suffix
	}
	return label + suffix
}

// chartTip is the box that a bar shows under the pointer, beside it and towards the middle.
type chartTip struct {
	at       string // the bar's edge
	x, width int    // from there, in pixels
	lines    []string
}

const tipLine = 18

func (c BarChart) tip(i int) chartTip {
	bar := c.Bars[i]
	tip := chartTip{at: c.x(i, 100), x: 4, lines: []string{bar.Label}}
	for s, v := range bar.Values {
		if v != 0 || len(bar.Values) == 1 {
			tip.lines = append(tip.lines, c.Series[s].Name+" "+c.format(v))
		}
	}
	for _, line := range tip.lines {
		tip.width = max(tip.width, 20+7*len([]rune(line))) // no character is wider, on average
	}
	if 2*i >= len(c.Bars) {
		tip.at, tip.x = c.x(i, 0), -4-tip.width
	}
	return tip
}

func (c BarChart) cols() []Col {
	cols := []Col{{Label: c.Heading}}
	if c.Heading == "" {
		cols[0].Label = "Period"
	}
	for _, s := range c.Series {
		cols = append(cols, Col{Label: s.Name, Num: true})
	}
	return cols
}
