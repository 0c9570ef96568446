package main

import (
	"context"
	"log"
	"slices"
	"strings"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// algebras are those of the last shape, since a large one takes longer to make
// than to time.
var algebras = map[tensor.Options]*tensor.Algebra{}

func algebraFor(shape tensor.Shape, opt tensor.Options) *tensor.Algebra {
	if a := algebras[opt]; a == nil || a.Shape() != shape {
		algebras[opt] = must(tensor.New(shape, opt))
	}
	return algebras[opt]
}

// prepare returns the work to time and a function that gives its result. As for
// the peers, tables and workspaces are made beforehand.
func prepare(r request, in [][]float64) (run func(), result func() []float64) {
	ctx, opt := context.Background(), tensor.Options{Kernel: must(kernel.Parse(r.Kernel)), Threads: r.Threads}
	work, variant, _ := strings.Cut(r.Work, " ")
	switch work {
	case "words":
		return prepareWords(r, opt, in[0], in[1])
	case "gram":
		return prepareGram(r, opt, variant == "rbf", in[0], in[1])
	}
	shape := must(tensor.NewShape(r.Dim, r.Order))
	a, size, x := algebraFor(shape, opt), shape.Len(), in[0]
	var dst []float64
	result = func() []float64 { return dst }
	// rows runs fn on n pieces of x, each giving so many values.
	rows := func(n, values int, fn func(dst, x []float64, i int)) func() {
		dst = make([]float64, n*values)
		return func() {
			for i := range n {
				fn(dst[i*values:][:values], x[i*(len(x)/n):][:len(x)/n], i)
			}
		}
	}

	switch work {
	case "batch":
		n := len(x) / r.Dim / r.Points
		run = rows(1, n*size, func(dst, x []float64, _ int) { must(0, tensor.Signatures(ctx, a, dst, x, r.Points)) })
	case "path":
		run = rows(1, size, func(dst, x []float64, _ int) { must(0, tensor.Signature(ctx, a, dst, x)) })
	case "batch32":
		narrow, sigs := convert[float32](x), make([]float32, len(x)/r.Dim/r.Points*size)
		run = func() { must(0, tensor.Signatures32(ctx, a, sigs, narrow, r.Points)) }
		result = func() []float64 { return convert[float64](sigs) }
	case "windows":
		return prepareWindows(variant, sliding.Config{Shape: shape, Window: r.Points - 1, Time: true, Kernel: a.Kernel()}, x)
	case "exp":
		run = rows(len(x)/size, size, func(dst, x []float64, _ int) { a.Exp(dst, x) })
	case "log":
		run = rows(len(x)/size, size, func(dst, x []float64, _ int) { a.Log(dst, x) })
	case "scale":
		run = rows(len(x)/size, size, func(dst, x []float64, _ int) { a.Scale(dst, x, in[1]) })
	case "logsig":
		l, n := must(tensor.NewLogarithm(shape, must(tensor.ParseBasis(variant)), opt)), len(x)/r.Dim/r.Points
		sigs := make([]float64, n*size)
		run = rows(1, n*l.Len(), func(dst, x []float64, _ int) {
			must(0, tensor.Signatures(ctx, a, sigs, x, r.Points))
			l.Apply(dst, sigs)
		})
	case "leadlag":
		n, paths := len(x)/(r.Dim/2)/r.Points, []float64(nil)
		run = rows(1, n*size, func(dst, x []float64, _ int) {
			paths = paths[:0]
			for i := range n {
				paths = tensor.AppendLeadLag(paths, x[i*len(x)/n:][:len(x)/n], r.Dim/2)
			}
			must(0, tensor.Signatures(ctx, a, dst, paths, 2*r.Points-1))
		})
	case "prefixes":
		run = rows(1, (r.Points-1)*size, func(dst, x []float64, _ int) { must(0, tensor.Prefixes(ctx, a, dst, x)) })
	case "intervals":
		v, ends := must(tensor.NewIntervals(ctx, shape, x, opt)), in[1]
		run = rows(len(ends)/2, size, func(dst, _ []float64, i int) { v.Signature(dst, int(ends[2*i]), int(ends[2*i+1])) })
	case "gradient":
		b := must(tensor.NewBackprop(shape, opt))
		run = rows(len(in[1])/size, r.Points*r.Dim, func(dst, x []float64, i int) {
			must(0, tensor.Gradient(ctx, b, dst, x, in[1][i*size:][:size]))
		})
	case "gradients":
		b := must(tensor.NewBackprop(shape, opt))
		run = rows(1, len(x), func(dst, x []float64, _ int) { must(0, tensor.Gradients(ctx, b, dst, x, r.Points, in[1])) })
	case "loggradients":
		b, l, dSigs := must(tensor.NewBackprop(shape, opt)), must(tensor.NewLogarithm(shape, tensor.LyndonWords, opt)), make([]float64, len(in[2]))
		run = rows(1, len(x), func(dst, x []float64, _ int) {
			l.Gradient(dSigs, in[2], in[1])
			must(0, tensor.Gradients(ctx, b, dst, x, r.Points, dSigs))
		})
	case "logstep":
		l := must(tensor.NewLogarithm(shape, tensor.LyndonWords, opt))
		run = rows(1, len(x), func(dst, x []float64, _ int) { l.Gradient(dst, x, in[1]) })
	case "ragged":
		var paths [][]float64
		for rest, i := x, 0; len(rest) > 0; rest, i = rest[len(paths[i]):], i+1 {
			paths = append(paths, rest[:int(in[1][i])*r.Dim])
		}
		run = rows(1, len(paths)*size, func(dst, _ []float64, _ int) { must(0, tensor.RaggedSignatures(ctx, a, dst, paths)) })
	default:
		log.Fatalf("unknown work %q", r.Work)
	}
	return run, result
}

func splitPaths(r request, x []float64) [][]float64 {
	return slices.Collect(slices.Chunk(x, r.Points*r.Dim))
}

// prepareWords takes words of r.Order letters each.
func prepareWords(r request, opt tensor.Options, x, letters []float64) (run func(), result func() []float64) {
	words := make([][]int, len(letters)/r.Order)
	for i, letter := range letters {
		words[i/r.Order] = append(words[i/r.Order], int(letter))
	}
	s, paths := must(tensor.NewSelection(must(tensor.NewWords(r.Dim, words...)), opt)), splitPaths(r, x)
	dst := make([]float64, len(paths)*len(words))
	return func() { must(0, tensor.Coefficients(context.Background(), s, dst, paths...)) }, func() []float64 { return dst }
}

func prepareGram(r request, opt tensor.Options, rbf bool, x, y []float64) (run func(), result func() []float64) {
	c, rows, columns := tensor.KernelConfig{Dim: r.Dim}, splitPaths(r, x), splitPaths(r, y)
	if rbf {
		c.Bandwidth = 1
	}
	k, dst := must(tensor.NewSignatureKernel(c, opt)), make([]float64, len(rows)*len(columns))
	return func() { must(0, k.Gram(context.Background(), dst, rows, columns)) }, func() []float64 { return dst }
}

func convert[To, From kernel.Float](values []From) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}
