package design

import (
	"time"

	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// The windows over the main covariate. The others have the first three.
const (
	sixHours = iota
	oneDay
	threeDays
	nineDays
	threeWeeks
	numSpans

	sideSpans = threeDays + 1
)

var spans = [numSpans]time.Duration{
	sixHours: 6 * time.Hour, oneDay: grid.Day, threeDays: 3 * grid.Day, nineDays: 9 * grid.Day, threeWeeks: 21 * grid.Day,
}

// In a word, 0 is time and 1 is the covariate. Only words that do not start with time are used, since they
// determine the rest. With a basepoint, (1,0) is the window's mean, and (1,0,0) is half a mean that leans to its start.
const meanWords = "(1,0);(1,0,0)"

// Where those two are among a window's based words.
const word10, word100 = 0, 1

// A factor is what a word is multiplied by.
type factor int

const (
	byOne      factor = iota
	byLevel           // of the covariate over the last hours
	byDistance        // of that level from the mean
	bySin             // of the time of year
	byCos
	numFactors
)

// A use makes one feature of a word.
type use struct {
	term Term
	by   factor
}

// A wordGroup is some words of one window over the main covariate, and the features made of each.
type wordGroup struct {
	span  int
	words string // a list for tensor.ParseWords
	uses  []use
}

// basedGroups see each window led in from the covariate's training mean, so that its words are polynomials in the
// covariate's level and path. Powers of 1 alone would not depend on the window, and are left out.
var basedGroups = []wordGroup{
	{sixHours, "(1,0)", []use{{BasedHoursLinear, byOne}}},
	{sixHours, "(1,0,1);(1,1,0)", []use{{BasedHours, byOne}}},
	{oneDay, "(1,0);(1,0,0,0)", []use{{BasedDayLinear, byOne}}},
	{oneDay, "(1,0,1);(1,1,0);(1,0,0,1);(1,0,1,0);(1,1,0,0);(1,0,1,1);(1,1,0,1);(1,1,1,0)", []use{{BasedDay, byOne}}},
	{threeDays, "(1,0);(1,0,0,0)", []use{{BasedDaysLinear, byOne}}},
	{threeDays, "(1,0,1);(1,1,0);(1,0,0,1);(1,0,1,0);(1,1,0,0);(1,0,1,1);(1,1,0,1);(1,1,1,0)", []use{{BasedDays, byOne}}},
	{nineDays, "(1,0)", []use{{BasedDaysLinear, byOne}}},
	{nineDays, "(1,0,1);(1,1,0)", []use{{BasedDays, byOne}}},
}

// shapeGroups see each window as it is, which ignores the covariate's level.
var shapeGroups = []wordGroup{
	{sixHours, "(1);(1,0);(1,0,0)", []use{
		{ShapeHours, byOne}, {ShapeHoursByLevel, byLevel}, {ShapeHoursByLevel, byDistance}, {ShapeHoursBySeason, bySin}, {ShapeHoursBySeason, byCos},
	}},
	{sixHours, "(1,1);(1,0,1);(1,1,0)", []use{{ShapeHours, byOne}}},
	{oneDay, "(1);(1,0)", []use{{ShapeDay, byOne}, {ShapeDay, bySin}, {ShapeDay, byCos}}},
	{oneDay, "(1,0,0);(1,0,0,0);(1,1);(1,0,1);(1,1,0);(1,0,0,1);(1,0,1,0);(1,1,0,0)", []use{{ShapeDay, byOne}}},
	{threeDays, "(1);(1,0)", []use{{ShapeDaysByLevel, byLevel}, {ShapeDaysByLevel, byDistance}}},
	{nineDays, "(1);(1,0)", []use{{ShapeDaysByLevel, byLevel}, {ShapeDaysByLevel, byDistance}}},
}

// A word is one coefficient of one window over the main covariate.
type word struct {
	span, index int // the index is among the window's based words, or its plain ones
	based       bool
	uses        []use
}

// allWords lists the words in the order of their scalings. The vocabularies have what each window computes.
var allWords, mainVocabularies = listWords()

var sideVocabulary = newVocabulary()

func listWords() (words []word, vocabularies [numSpans]*vocabulary) {
	for span := range vocabularies {
		vocabularies[span] = newVocabulary()
	}
	for _, g := range basedGroups {
		for _, letters := range parseWords(g.words) {
			words = append(words, word{g.span, vocabularies[g.span].addBased(letters), true, g.uses})
		}
	}
	for _, g := range shapeGroups {
		for _, letters := range parseWords(g.words) {
			words = append(words, word{g.span, vocabularies[g.span].addPlain(letters), false, g.uses})
		}
	}
	return words, vocabularies
}

func (s *Spec) wordList() []word {
	if len(s.Used) == 0 {
		return nil
	}
	return allWords
}

// A Survey finds the mean and spread of each word, which the features are standardised by.
type Survey struct {
	spec      *Spec
	windows   *windows
	summaries []stats.Summary
}

// NewSurvey starts a survey at the first row of some covariates.
func (s *Spec) NewSurvey() (*Survey, error) {
	w, err := newWindows(s)
	return &Survey{s, w, make([]stats.Summary, len(s.wordList()))}, err
}

// Move goes on to the next row, and reports whether it has features.
func (s *Survey) Move(covariates *grid.History, row int64) bool {
	return s.windows.move(covariates, row)
}

// Add counts the row last moved to.
func (s *Survey) Add() {
	if len(s.summaries) > 0 {
		s.windows.leadIn(0)
	}
	for i := range s.summaries {
		s.summaries[i].Add(s.windows.value(&allWords[i]))
	}
}

// Finish sets the scalings in the spec.
func (s *Survey) Finish() {
	const minDeviation = 1e-4 // keeps a word that hardly varies from blowing up its rounding
	s.spec.words = nil
	for _, summary := range s.summaries {
		s.spec.words = append(s.spec.words, stats.Scaling{Centre: summary.Mean, Factor: 1 / max(summary.Deviation(), minDeviation)})
	}
}
