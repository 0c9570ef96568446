// Package tensor is the truncated tensor algebra, and signatures of paths.
//
// Each job has a workspace, which is made once:
//
//   - an [Algebra] for products, [Signature], [Signatures] and [RaggedSignatures];
//   - a [Selection] for the [Coefficients] of chosen [Words];
//   - a [Logarithm] for log-signatures, and a [Backprop] for gradients;
//   - [Intervals] for any part of a stored path;
//   - a [SignatureKernel] for Gram matrices and the MMD.
//
// # Layout
//
// A tensor is one flat []float64 of length [Shape.Len]: levels 1 to N in order,
// each level's words in lexicographic order. The leading 1 is implied, so the
// zero slice is the identity. This is iisignature's layout. A path is
// row-major, one point after another.
//
// Sums are float64, even for a float32 path, except in [Signature32] and
// [Signatures32].
//
// # Conventions
//
// The destination comes first. Arguments must not overlap unless a function
// says that they may. A slice of the wrong length is a bug in the caller and
// panics; constructors return errors, since shapes and back ends often come
// from users. NaN and Inf propagate as in ordinary arithmetic.
//
// Results agree between back ends to rounding, not to the bit. On one back end
// they are the same bits for any number of threads.
package tensor
