package group

import (
	"hash/maphash"
	"sync"

	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/weather"
)

// maxFutureRows is how many rows ahead of their origins a group keeps, in about 50 MB: a year of daily origins.
const maxFutureRows = 50_000

// futures keeps the features of the rows after the last origins, for the other members that forecast from them.
type futures struct {
	mu    sync.Mutex
	rows  map[futureKey][]features
	order []futureKey // oldest first
}

type futureKey struct {
	origin *node
	inputs uint64 // a hash of the forecasts and the days
}

var futureSeed = maphash.MakeSeed()

// future returns the features of so many days' rows after a node, on some forecasts of the covariates.
func (t *tape) future(origin *node, issues []weather.Issue, days []calendar.Day) ([]features, error) {
	var hash maphash.Hash
	hash.SetSeed(futureSeed)
	hash.Write(codec.Encode(nil, codec.Latest, func(c *codec.Coder) {
		serializeIssues(c, &issues, t.g.Covariates)
		for _, day := range days {
			(&input{day: day}).serialize(c)
		}
	}))
	f, key := &t.futures, futureKey{origin, hash.Sum64()}
	f.mu.Lock()
	defer f.mu.Unlock()
	if rows := f.rows[key]; rows != nil {
		return rows, nil
	}
	r := t.readerAt(origin)
	for i := range issues {
		r.weather.Expect(&issues[i])
	}
	rows, err := r.ahead(days)
	if err != nil {
		return nil, err
	}
	if f.rows == nil {
		f.rows = map[futureKey][]features{}
	}
	if len(f.order)*len(days) > maxFutureRows {
		delete(f.rows, f.order[0])
		f.order = f.order[1:]
	}
	f.rows[key], f.order = rows, append(f.order, key)
	return rows, nil
}

func serializeIssues(c *codec.Coder, issues *[]weather.Issue, covariates int) {
	codec.List(c, issues, 4*codec.Word, func(issue *weather.Issue) {
		if c.Require(covariates > 0, "it has forecasts of no covariate"); c.Failed() {
			return
		}
		c.Row(&issue.Row)
		c.Bool(&issue.Undated)
		if c.Reading {
			issue.Cols = make([][]float64, covariates)
		}
		issue.Serialize(c)
	})
}
