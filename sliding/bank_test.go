package sliding_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// banked pushes the series through a bank, and returns each one's rows.
func banked(b *sliding.Bank, c sliding.Config, series [][]float64) [][]float64 {
	n, rows := channels(c), make([][]float64, len(series))
	all := make([]float64, len(series)*b.Len())
	for at := 0; at < len(series[0]); at += n {
		var points []float64
		for _, s := range series {
			points = append(points, s[at:at+n]...)
		}
		if b.Push(points); b.Ready() {
			b.Signatures(all)
			for i := range rows {
				rows[i] = append(rows[i], all[i*b.Len():][:b.Len()]...)
			}
		}
	}
	return rows
}

func TestBankMatchesSeries(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for i, s := range [][4]int{{2, 6, 432, 11}, {2, 3, 1, 1}, {3, 3, 13, 16}, {9, 2, 40, 9}, {4, 4, 23, 3}, {5, 3, 131, 9}, {8, 3, 21, 2}, {21, 2, 139, 3}} {
			c := config(t, b, s[0], s[1], s[2])
			c.Time = i%2 == 0
			series := make([][]float64, s[3])
			for j := range series {
				series[j] = sigtest.Walk(sigtest.Rand(j), 2*c.Window+30, channels(c), 0.2)
			}
			bank := must(sliding.NewBank(c, len(series)))
			banked(bank, c, series)
			bank.Reset()
			for j, rows := range banked(bank, c, series) {
				checkRows(t, fmt.Sprint("stream ", j), c, rows, slices.Collect(slices.Chunk(filled(t, c, series[j]), bank.Len())))
			}
		}
	})
}

func TestBankKeepsStreamsApart(t *testing.T) {
	c := config(t, kernel.Auto, 2, 4, 20)
	c.Time = true
	series := [][]float64{temperature(80), temperature(80), temperature(80)}
	series[1][30] = math.NaN()
	bank := must(sliding.NewBank(c, 3))
	rows, size := banked(bank, c, series), bank.Len()
	if !slices.Equal(rows[0], rows[2]) || !math.IsNaN(rows[1][31*size-1]) || !slices.Equal(rows[1][31*size:], rows[0][31*size:]) {
		t.Error("a NaN must spoil the windows of its own stream that hold it, and no others")
	}
	points, dst := make([]float64, 3), make([]float64, 3*size)
	if allocs := testing.AllocsPerRun(50, func() { bank.Push(points); bank.Signatures(dst) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
	sigtest.Panics(t, "too few points", func() { bank.Push(points[:2]) })
	sigtest.Panics(t, "short dst", func() { bank.Signatures(dst[1:]) })
	for _, streams := range []int{0, 100_000_000} {
		if _, err := sliding.NewBank(c, streams); err == nil {
			t.Errorf("a bank of %d streams is accepted", streams)
		}
	}
}

func TestLogSignaturesOfWindows(t *testing.T) {
	points := temperature(700)
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		c := config(t, b, 2, 4, 50)
		c.Time = true
		for _, c.Log = range []tensor.Basis{tensor.Expanded, tensor.LyndonWords, tensor.LyndonBrackets} {
			l := must(tensor.NewLogarithm(c.Shape, c.Log, tensor.Options{}))
			want := make([]float64, (len(points)-c.Window)*l.Len())
			for row := range len(points) - c.Window {
				l.Apply(want[row*l.Len():][:l.Len()], recompute(c, points, row))
			}
			for name, got := range map[string][]float64{
				"Series":     filled(t, c, points),
				"Updater":    streamed(must(sliding.NewUpdater(c)), c, points),
				"Algorithm1": streamed(must(sliding.NewAlgorithm1(c, 5)), c, points),
				"Bank":       banked(must(sliding.NewBank(c, 9)), c, slices.Repeat([][]float64{points}, 9))[8],
			} {
				if e := sigtest.RelativeError(got, want); e > sigtest.Tolerance {
					t.Errorf("%s in basis %v: relative error %.3g", name, c.Log, e)
				}
			}
		}
	})
}
