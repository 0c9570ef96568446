package model_test

import (
	"context"
	"time"

	"github.com/sigcast/sigcast/model"
)

func fixtureModels() []*model.Model {
	return []*model.Model{must(model.Fit(context.Background(), synthetic(30, time.Hour, 1), model.Config{Kind: model.Paper, Delay: 2, Windows: []int{5}, Orders: []int{2}}))}
}
