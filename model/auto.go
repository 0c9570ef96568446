package model

import (
	"context"
	"errors"
)

type auto struct {
	forecaster
	m *Model
}

func (a *auto) code(c *coder) { c.require(false, "its kind is unknown") }

func fitAuto(context.Context, *Model, *Series, Config) (runner, error) {
	return nil, errors.New("only the paper's model is available")
}
