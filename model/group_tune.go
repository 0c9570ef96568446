//go:build tune

package model

import (
	"github.com/sigcast/sigcast/model/internal/group"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// FleetSettings are what bench/tunefleet derives. They are built only with the tag tune, and are no part of the API.
type FleetSettings = group.Settings

// SetFleetSettings changes those of the groups that are made from now on.
func SetFleetSettings(s FleetSettings) { group.Tuned = s }

// IntervalScore is Winkler's score of one interval, for bench/tunefleet.
func IntervalScore(lower, upper, actual, level float64) float64 {
	return stats.IntervalScore(lower, upper, actual, level)
}
