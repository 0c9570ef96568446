package model_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/sigcast/sigcast/model"
)

// heating returns synthetic hourly demand that follows the time of day and the recent temperature.
func heating(days int) *model.Series {
	demand, temperature := make([]float64, 24*days), make([]float64, 24*days)
	felt := 10.0
	for i := range demand {
		t := float64(i)
		temperature[i] = 10 + 5*math.Sin(t/31) + 4*math.Sin(t/77)
		felt += (temperature[i] - felt) / 12
		demand[i] = 1000 - 20*felt - 100*math.Cos(2*math.Pi*t/24) + 5*math.Sin(t*t)
	}
	return &model.Series{
		Start: time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC), Step: time.Hour, Target: demand,
		Covariates: []model.Column{{Name: "temperature", Values: temperature}},
	}
}

// The paper's model, with its window and order chosen on a validation period.
func ExampleFit() {
	cfg := model.Config{Kind: model.Paper, Delay: 24, Windows: []int{6, 48}, Orders: []int{1, 3}}
	m, err := model.Fit(context.Background(), heating(120), cfg)
	if err != nil {
		log.Fatal(err)
	}
	info := m.Info()
	fmt.Println("window", info.Window, "order", info.Order, "of", len(info.Grid), "candidates")
	// Output: window 48 order 3 of 28 candidates
}
