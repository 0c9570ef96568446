package tensor_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sigcast/sigcast/tensor"
)

func ExampleSignature() {
	shape, err := tensor.NewShape(2, 2)
	if err != nil {
		log.Fatal(err)
	}
	a, err := tensor.New(shape, tensor.Options{})
	if err != nil {
		log.Fatal(err)
	}
	path := []float64{0, 0, 1, 0, 1, 2} // right by 1, then up by 2
	sig := make([]float64, shape.Len())
	if err := tensor.Signature(context.Background(), a, sig, path); err != nil {
		log.Fatal(err)
	}
	for i, v := range sig {
		fmt.Println(shape.Label(i), v)
	}
	// Output:
	// (0) 1
	// (1) 2
	// (0,0) 0.5
	// (0,1) 2
	// (1,0) 0
	// (1,1) 2
}

func ExampleAlgebra_Mul() {
	shape, _ := tensor.NewShape(2, 2)
	a, _ := tensor.New(shape, tensor.Options{})
	right, up := make([]float64, shape.Len()), make([]float64, shape.Len())
	a.Segment(right, []float64{1, 0})
	a.Segment(up, []float64{0, 2})
	a.Mul(right, right, up)
	fmt.Println(shape.Level(right, 2))
	// Output: [0.5 2 0 2]
}
