package sliding_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

func ExampleUpdater() {
	shape, err := tensor.NewShape(2, 2) // time and one value
	if err != nil {
		log.Fatal(err)
	}
	u, err := sliding.NewUpdater(sliding.Config{Shape: shape, Window: 2, Time: true})
	if err != nil {
		log.Fatal(err)
	}
	sig := make([]float64, shape.Len())
	for _, v := range []float64{10, 12, 11, 15} {
		if u.Push([]float64{v}); u.Ready() {
			u.Signature(sig)
			fmt.Println(sig)
		}
	}
	// Output:
	// [1 1 0.5 -0.25 1.25 0.5]
	// [1 3 0.5 2.75 0.25 4.5]
}

func ExampleSeries_Each() {
	shape, _ := tensor.NewShape(2, 2)
	s, _ := sliding.NewSeries(sliding.Config{Shape: shape, Window: 2, Time: true})
	err := s.Each(context.Background(), []float64{10, 12, 11, 15}, func(first int, rows []float64) error {
		for i := range len(rows) / shape.Len() {
			fmt.Println(first+i, rows[i*shape.Len():][:shape.Len()])
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 [1 1 0.5 -0.25 1.25 0.5]
	// 1 [1 3 0.5 2.75 0.25 4.5]
}

func ExampleBank() {
	shape, _ := tensor.NewShape(2, 2)
	bank, _ := sliding.NewBank(sliding.Config{Shape: shape, Window: 2, Time: true, Log: tensor.LyndonWords}, 2)
	for _, points := range [][]float64{{10, 0}, {12, 1}, {11, 2}} { // two streams
		bank.Push(points)
	}
	rows := make([]float64, 2*bank.Len())
	bank.Signatures(rows)
	fmt.Println(rows[:3], rows[3:]) // time, change and signed area
	// Output: [1 1 -0.75] [1 2 0]
}

func ExampleConfig_words() {
	words, err := tensor.ParseWords("no-time-first", 2, 2)
	if err != nil {
		log.Fatal(err)
	}
	u, err := sliding.NewUpdater(sliding.Config{Words: words, Window: 2, Time: true})
	if err != nil {
		log.Fatal(err)
	}
	for _, x := range []float64{9, 10, 12, 14} {
		u.Push([]float64{x})
	}
	row := make([]float64, u.Len())
	u.Signature(row)
	for i, v := range row {
		fmt.Println(words.Label(i), v)
	}
	// Output:
	// (1) 4
	// (1,0) 2
	// (1,1) 8
}
