package kernelridge_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sigcast/sigcast/tensor"
)

// strokes returns synthetic paths in the plane, of 10 to 39 points, and the area that each sweeps.
func strokes(r *rand.Rand, n int) (paths [][]float64, areas []float64) {
	for range n {
		path, x, y, area := []float64{0, 0}, 0.0, 0.0, 0.0
		for range 9 + r.IntN(30) {
			dx, dy := 0.1*r.NormFloat64(), 0.1*r.NormFloat64()
			area += (x*dy - y*dx) / 2
			x, y = x+dx, y+dy
			path = append(path, x, y)
		}
		paths, areas = append(paths, path), append(areas, area)
	}
	return paths, areas
}

func Example() {
	const penalty = 1e-4
	ctx, r := context.Background(), rand.New(rand.NewPCG(1, 2))
	train, targets := strokes(r, 60)
	test, truth := strokes(r, 20)
	k, err := tensor.NewSignatureKernel(tensor.KernelConfig{Dim: 2, Refinement: 1}, tensor.Options{})
	if err != nil {
		log.Fatal(err)
	}

	// The weights solve (K + penalty·I)·w = targets.
	gram := mat.NewSymDense(len(train), nil)
	if err := k.Gram(ctx, gram.RawSymmetric().Data, train, train); err != nil {
		log.Fatal(err)
	}
	for i := range train {
		gram.SetSym(i, i, gram.At(i, i)+penalty)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(gram) {
		log.Fatal("the matrix is not positive definite: raise the penalty or the refinement")
	}
	var weights, forecasts mat.VecDense
	if err := cholesky.SolveVecTo(&weights, mat.NewVecDense(len(train), targets)); err != nil {
		log.Fatal(err)
	}

	cross := mat.NewDense(len(test), len(train), nil)
	if err := k.Gram(ctx, cross.RawMatrix().Data, test, train); err != nil {
		log.Fatal(err)
	}
	forecasts.MulVec(cross, &weights)
	fmt.Printf("R² on new strokes: %.2f\n", stat.RSquaredFrom(forecasts.RawVector().Data, truth, nil))
	// Output: R² on new strokes: 1.00
}
