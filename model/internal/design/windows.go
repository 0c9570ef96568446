package design

import (
	"time"

	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/slider"
)

// shortGap is the longest gap that is bridged from the value after it.
const shortGap = 3 * time.Hour

// windows follows the signatures of the windows over each covariate that is used.
type windows struct {
	spec       *Spec
	day, reach int // in steps

	branch   bool         // the rows are one of many futures, and will not be saved
	row      int64        // the last moved to
	complete int          // rows up to it that had every covariate, counted up to a day and a row
	synced   bool         // scores and the sliders stand at that row
	scores   grid.History // column i is spec.Used[i], standardised and with its gaps bridged
	sliders  [][]window   // by covariate and span

	based [numSpans][]float64 // set by leadIn
}

type window struct {
	*slider.Slider
	*vocabulary
	whole *wholeSignature // nil but in the first edition
}

func (s *Spec) newWindow(v *vocabulary, span, column int) (window, error) {
	steps := max(s.Steps(spans[span]), span+1) // The windows differ even at coarse steps.
	if s.First {
		return newWholeWindow(s.Backend, v, steps, column)
	}
	sl, err := slider.NewWords(s.Backend, v.set(), steps, column)
	return window{sl, v, nil}, err
}

func newWindows(s *Spec) (*windows, error) {
	w := &windows{spec: s, day: s.Day(), reach: s.Reach(), sliders: make([][]window, len(s.Used))}
	w.scores = grid.NewHistory(len(s.Used), w.reach+1)
	for i := range s.Used {
		count := sideSpans
		if i == 0 {
			count = s.mainSpans()
		}
		for span := range count {
			v := sideVocabulary
			if i == 0 {
				v = mainVocabularies[span]
				w.based[span] = make([]float64, len(v.based))
			}
			next, err := s.newWindow(v, span, i)
			if err != nil {
				return nil, err
			}
			w.sliders[i] = append(w.sliders[i], next)
		}
	}
	return w, nil
}

// seek makes row the next one.
func (w *windows) seek(covariates *grid.History, row int64) {
	w.synced, w.complete = false, 0
	for w.complete <= w.day && w.present(covariates, row-1-int64(w.complete)) {
		w.complete++
	}
}

func (w *windows) present(covariates *grid.History, row int64) bool {
	for _, c := range w.spec.Used {
		if !grid.Finite(covariates.At(c.Column, row)) {
			return false
		}
	}
	return true
}

// move goes on to row, and reports whether the last day's covariates are all there.
func (w *windows) move(covariates *grid.History, row int64) bool {
	w.row = row
	if len(w.spec.Used) == 0 {
		return true
	}
	if !w.present(covariates, row) {
		w.synced, w.complete = false, 0
		return false
	}
	w.complete = min(w.complete, w.day) + 1
	if w.complete <= w.day {
		return false
	}
	if !w.synced {
		w.sync(covariates, row)
	}
	w.scores.Grow(row - int64(w.reach))
	for i, c := range w.spec.Used {
		w.scores.Set(i, row, c.Score(covariates.At(c.Column, row)))
		for _, s := range w.sliders[i] {
			s.Next(&w.scores, row)
		}
	}
	return true
}

// sync rebuilds the windows that end just before row. The longer ones reach over older gaps, which are bridged
// from the next value if it is near, and otherwise from the same time a day later. Both lie nearer to row than
// the gap does, so the result does not depend on when the windows were rebuilt.
func (w *windows) sync(covariates *grid.History, row int64) {
	near := w.spec.Steps(shortGap)
	w.scores.Blank(row-int64(w.reach), w.reach)
	for i, c := range w.spec.Used {
		values, gap := w.scores.Cols[i], 0
		for k := w.reach - 1; k >= 0; k-- {
			x := covariates.At(c.Column, w.scores.First+int64(k))
			gap++
			switch {
			case grid.Finite(x):
				values[k], gap = c.Score(x), 0
			case gap <= near:
				values[k] = values[k+1]
			default:
				values[k] = values[k+w.day]
			}
		}
		for _, s := range w.sliders[i] {
			if w.branch {
				s.Start(&w.scores, row)
			} else {
				s.Seek(&w.scores, row)
			}
		}
	}
	w.synced = true
}

// now returns the score of covariate i at the last row.
func (w *windows) now(i int) float64 { return w.scores.At(i, w.row) }

// leadIn sets based to the based words of covariate i: those of each window with its path led in from the training mean.
func (w *windows) leadIn(i int) {
	for span, s := range w.sliders[i] {
		start := w.scores.At(i, w.row-s.Window)
		if s.whole != nil {
			s.whole.leadIn(w.based[span], s.Signature, start)
		} else {
			s.leadIn(w.based[span], s.Signature, start)
		}
	}
}

// value returns a word of the main covariate, after leadIn(0).
func (w *windows) value(word *word) float64 {
	if word.based {
		return w.based[word.span][word.index]
	}
	s := &w.sliders[0][word.span]
	if s.whole != nil {
		return s.Signature[s.whole.plain[word.index]]
	}
	return s.Signature[word.index]
}

// extremes returns the least and the greatest score of the main covariate over the last day.
func (w *windows) extremes() (low, high float64) {
	low, high = w.now(0), w.now(0)
	values := w.scores.Cols[0]
	for _, x := range values[max(len(values)-w.day, 0):] {
		if x < low {
			low = x
		} else if x > high {
			high = x
		}
	}
	return low, high
}
