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

func ExampleSignatures32() {
	shape, _ := tensor.NewShape(2, 2)
	a, _ := tensor.New(shape, tensor.Options{})
	paths := []float32{ // two paths of three points
		0, 0, 1, 0, 1, 2,
		0, 0, 0, 2, 1, 2,
	}
	sigs := make([]float32, 2*shape.Len())
	if err := tensor.Signatures32(context.Background(), a, sigs, paths, 3); err != nil {
		log.Fatal(err)
	}
	fmt.Println(sigs[:shape.Len()], sigs[shape.Len():])
	// Output: [1 2 0.5 2 0 2] [1 2 0.5 0 2 2]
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

func ExampleLogarithm() {
	shape, _ := tensor.NewShape(2, 3)
	a, _ := tensor.New(shape, tensor.Options{})
	l, _ := tensor.NewLogarithm(shape, tensor.LyndonBrackets, tensor.Options{})
	sig, logSig := make([]float64, shape.Len()), make([]float64, l.Len())
	if err := tensor.Signature(context.Background(), a, sig, []float64{0, 0, 1, 0, 1, 1}); err != nil {
		log.Fatal(err)
	}
	l.Apply(logSig, sig)
	for i, v := range logSig {
		fmt.Printf("%s %.4f\n", l.Label(i), v)
	}
	// Output:
	// 0 1.0000
	// 1 1.0000
	// [0,1] 0.5000
	// [0,[0,1]] 0.0833
	// [[0,1],1] 0.0833
}

func ExampleGradient() {
	shape, _ := tensor.NewShape(2, 2)
	b, _ := tensor.NewBackprop(shape, tensor.Options{})
	// The function is the signed area between the path and its chord.
	area := make([]float64, shape.Len())
	area[shape.Index(0, 1)], area[shape.Index(1, 0)] = 0.5, -0.5
	path := []float64{0, 0, 1, 0, 1, 2}
	dPath := make([]float64, len(path))
	if err := tensor.Gradient(context.Background(), b, dPath, path, area); err != nil {
		log.Fatal(err)
	}
	fmt.Println(dPath)
	// Output: [-1 0 1 -0.5 0 0.5]
}

func ExampleIntervals() {
	shape, _ := tensor.NewShape(2, 2)
	path := tensor.AppendTime(nil, []float64{3, 1, 4, 1, 5}, 1, 1)
	v, err := tensor.NewIntervals(context.Background(), shape, path, tensor.Options{})
	if err != nil {
		log.Fatal(err)
	}
	sig := make([]float64, shape.Len())
	v.Signature(sig, 1, 4)
	fmt.Println(shape.Level(sig, 1))
	// Output: [3 4]
}

func ExampleCoefficients() {
	const channels = 50 // whose signature at order 5 would have 319 million words
	words, err := tensor.ParseWords("(0,49);(49,0);(0,0,0,49,49)", channels, 0)
	if err != nil {
		log.Fatal(err)
	}
	s, err := tensor.NewSelection(words, tensor.Options{})
	if err != nil {
		log.Fatal(err)
	}
	path := make([]float64, 3*channels) // 3 along channel 0, then 2 along channel 49
	path[channels], path[2*channels], path[2*channels+49] = 3, 3, 2
	values := make([]float64, words.Len())
	if err := tensor.Coefficients(context.Background(), s, values, path); err != nil {
		log.Fatal(err)
	}
	for i, v := range values {
		fmt.Printf("%s %.3g\n", words.Label(i), v)
	}
	// Output:
	// (0,49) 6
	// (49,0) 0
	// (0,0,0,49,49) 9
}

func ExampleRaggedSignatures() {
	shape, _ := tensor.NewShape(2, 2)
	a, _ := tensor.New(shape, tensor.Options{})
	strokes := [][]float64{{0, 0, 2, 0}, {0, 0, 1, 0, 1, 1, 0, 1, 0, 0}} // a line and a square
	sigs := make([]float64, len(strokes)*shape.Len())
	if err := tensor.RaggedSignatures(context.Background(), a, sigs, strokes); err != nil {
		log.Fatal(err)
	}
	fmt.Println(sigs[:shape.Len()], sigs[shape.Len():])
	// Output: [2 0 2 0 0 0] [0 0 0 1 -1 0]
}

func ExampleSignatureKernel_MMD() {
	k, _ := tensor.NewSignatureKernel(tensor.KernelConfig{Dim: 2, Bandwidth: 1, Refinement: 2}, tensor.Options{})
	var rightThenUp, upThenRight [][]float64 // with the same ends
	for _, step := range []float64{0.4, 0.5, 0.6} {
		rightThenUp = append(rightThenUp, []float64{0, 0, step, 0, step, step})
		upThenRight = append(upThenRight, []float64{0, 0, 0, step, step, step})
	}
	mmd, err := k.MMD(context.Background(), rightThenUp, upThenRight)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mmd)
	// Output: 0.09
}

// The gradient of each path's signed area, which is the last coordinate of its log-signature.
func ExampleGradients() {
	ctx := context.Background()
	shape, _ := tensor.NewShape(2, 2)
	a, _ := tensor.New(shape, tensor.Options{})
	l, _ := tensor.NewLogarithm(shape, tensor.LyndonBrackets, tensor.Options{})
	b, _ := tensor.NewBackprop(shape, tensor.Options{})

	paths := []float64{ // two paths of three points
		0, 0, 2, 0, 2, 2,
		0, 0, 0, 4, 2, 4,
	}
	sigs, dSigs, dPaths := make([]float64, 2*shape.Len()), make([]float64, 2*shape.Len()), make([]float64, len(paths))
	if err := tensor.Signatures(ctx, a, sigs, paths, 3); err != nil {
		log.Fatal(err)
	}
	l.Gradient(dSigs, sigs, []float64{0, 0, 1, 0, 0, 1})
	if err := tensor.Gradients(ctx, b, dPaths, paths, 3, dSigs); err != nil {
		log.Fatal(err)
	}
	fmt.Println(dPaths[:6], dPaths[6:])
	// Output: [-1 0 1 -1 0 1] [0 1 2 -1 -2 0]
}
