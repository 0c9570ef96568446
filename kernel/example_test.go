package kernel_test

import (
	"fmt"
	"log"

	"github.com/sigcast/sigcast/kernel"
)

func ExamplePlan() {
	b, err := kernel.Auto.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	p := kernel.NewPlan(b, 2, 2)
	s := make([]float64, 6) // the identity
	p.ExtendRight(s, s, []float64{1, 0})
	p.ExtendRight(s, s, []float64{0, 2})
	fmt.Println(s)
	// Output: [1 2 0.5 2 0 2]
}

func ExampleBackend_Gram() {
	x := []float64{
		1, 2,
		3, 4,
	}
	c := make([]float64, 4)
	kernel.Go.Gram(c, x, 2, 2)
	fmt.Println(c[0], c[1], c[3]) // the upper triangle
	// Output: 10 14 20
}
