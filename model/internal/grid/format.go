package grid

import (
	"fmt"
	"time"
)

// FormatStep writes a step as the flags take it.
func FormatStep(step time.Duration) string {
	for _, unit := range [...]struct {
		length time.Duration
		name   string
	}{{Day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}} {
		if step%unit.length == 0 {
			return fmt.Sprint(int64(step/unit.length), unit.name)
		}
	}
	return step.String()
}
