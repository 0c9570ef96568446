//go:build tune

package model

import "github.com/sigcast/sigcast/model/internal/group"

// FleetSettings are what bench/tunefleet derives. They are built only with the tag tune, and are no part of the API.
type FleetSettings = group.Settings

// SetFleetSettings changes those of the groups that are made from now on.
func SetFleetSettings(s FleetSettings) { group.Tuned = s }
